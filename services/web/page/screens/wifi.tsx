import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { WifiChoice, WifiView } from "../../../wifi/network.ts";
import { api } from "../api.ts";
import { Action, Form } from "../parts/controls.tsx";
import { Card, Dialog } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import { WifiFailure, WifiForm } from "./wifi-form.tsx";

function standingOf({ mode, ssid }: WifiView): string {
  if (mode === "no adapter") return "This station has no Wi-Fi adapter.";
  if (mode === "hotspot") return "The set-up hotspot is open.";
  if (ssid === null) return "No network is chosen.";
  return `${{ joined: "On", joining: "Joining", idle: "Waiting for" }[mode]} ${ssid}.`;
}

export function Wifi({ wifi }: { wifi: WifiView }): VNode {
  const [task, setTask] = useState<"choose" | "forget" | null>(null);
  const close = (): void => setTask(null);
  const choose = (): Promise<void> => api("POST", "/wifi/scan").then(() => setTask("choose"));
  async function join(choice: WifiChoice): Promise<void> {
    await api("PUT", "/wifi", choice);
    toast(`Joining ${choice.ssid}`);
    close();
  }
  return (
    <Card title="Wi-Fi">
      <p>{standingOf(wifi)}</p>
      <WifiFailure wifi={wifi} />
      <div class="pairs">
        {wifi.mode !== "no adapter" && <Action run={choose}>Choose a network</Action>}
        {wifi.ssid !== null && <Action run={() => setTask("forget")}>Forget it</Action>}
      </div>
      {task === "choose" && (
        <Dialog title="Choose a network" onClose={close}>
          <p>If the station cannot join it, it goes back to the one that it had.</p>
          <WifiForm wifi={wifi} join={join} />
        </Dialog>
      )}
      {task === "forget" && (
        <Dialog title="Forget the network" onClose={close}>
          <p>Without Ethernet, the station is then out of reach until you set it up on its hotspot.</p>
          <Form submit="Forget the network" look="danger" run={() => api("DELETE", "/wifi").then(close)} />
        </Dialog>
      )}
    </Card>
  );
}
