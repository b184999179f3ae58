import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { SystemView } from "../../../helper/view.ts";
import type { WifiChoice, WifiView } from "../../../wifi/network.ts";
import type { Greeting } from "../../answers.ts";
import { request } from "../api.ts";
import { Doorway } from "../parts/layout.tsx";
import { usePolled } from "../polled.ts";
import { WifiFailure, WifiForm } from "./wifi-form.tsx";

/** What a phone on the set-up hotspot sees. */
export function Hotspot({ greeting: { signedIn, localName, name } }: { greeting: Greeting }): VNode {
  const asOwner = usePolled<SystemView>(signedIn ? "/api/v1/system" : null)?.wifi;
  const wifi = usePolled<WifiView>(signedIn ? null : "/auth/wifi") ?? asOwner;
  const [sent, setSent] = useState<{ ssid: string; over: WifiView } | null>(null);
  if (!wifi) {
    return (
      <Doorway title="Holler">
        <p class="searching">Connecting…</p>
      </Doorway>
    );
  }
  const join = (choice: WifiChoice): Promise<void> =>
    request("PUT", signedIn ? "/api/v1/wifi" : "/auth/wifi", choice).then(() =>
      setSent({ ssid: choice.ssid, over: wifi }),
    );

  // Only an answer that came after the choice can tell of its failure.
  if (sent && !(wifi.failure && wifi !== sent.over)) {
    return (
      <Doorway title={`Joining ${sent.ssid}`}>
        <div class="card">
          <p>
            The hotspot closes now. Put this phone on <b>{sent.ssid}</b>, and open <b>http://{localName}</b> to finish
            the set-up. The station's display shows its address too.
          </p>
          <p class="quiet">If it cannot join, the hotspot is back within two minutes, and says why.</p>
        </div>
      </Doorway>
    );
  }
  return (
    <Doorway title={`Wi-Fi for ${name}`}>
      <div class="card">
        <WifiFailure wifi={wifi} />
        <WifiForm wifi={wifi} join={join} />
      </div>
    </Doorway>
  );
}
