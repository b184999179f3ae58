import type { VNode } from "preact";
import type { OfferedBroker } from "../../answers.ts";
import { api } from "../api.ts";
import { Action } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import { usePolled } from "../polled.ts";

/** Shown only while a change of the shared broker waits for the owner. */
export function BrokerOffer(): VNode | null {
  const offer = usePolled<OfferedBroker>("/api/v1/house/broker")?.offer;
  if (!offer) return null;
  const approve = (): Promise<void> =>
    api("POST", "/house/broker", { digest: offer.digest }).then(() => toast("Approved for the whole house"));
  return (
    <Card title="A change of MQTT broker">
      <p>
        <b>{offer.by}</b>{" "}
        {offer.address === null ? "has stopped sharing its broker." : `offers the house the broker ${offer.address}.`}{" "}
        The other stations go on as before until you approve.
      </p>
      <p class="quiet">Whoever runs the broker can control the stations. If this was not you, remove that station.</p>
      <Action run={approve}>Approve the change</Action>
    </Card>
  );
}
