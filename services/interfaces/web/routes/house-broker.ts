import * as v from "valibot";
import { type Caller, Done, type Route, route, text } from "../../../common/route.ts";
import { BrokerDigest, digestOfBroker } from "../../../house/broker.ts";
import type { StationId } from "../../../protocol/keys.ts";
import { addressOf } from "../../mqtt/broker-url.ts";
import type { Gate } from "../access/gate.ts";
import { OfferedBroker } from "../answers.ts";
import type { Host } from "../host.ts";

const OFFER_MS = 3000;

const UrlChange = v.union([
  v.pipe(
    v.object({ "mqtt.url": text }),
    v.transform((changes) => changes["mqtt.url"]),
  ),
  v.pipe(
    v.object({ mqtt: v.object({ url: text }) }),
    v.transform(({ mqtt }) => mqtt.url),
  ),
]);

/** If the owner has just changed what a station shares, that is the owner's word on it. */
export async function vouchForChange(
  { house, intercom }: Pick<Host, "house" | "intercom">,
  gate: Gate,
  caller: Caller,
  station: StationId,
  changes: object,
): Promise<void> {
  const authority = Object.keys(changes).some((key) => /^mqtt(\.|$)/.test(key)) && gate.authorityOf(caller);
  if (!authority) return;
  // The change itself is made. If this fails, the page offers the broker for approval.
  const digest = await house.calls.make(authority, station, "shared-broker", null, BrokerDigest).catch(() => null);
  if (!digest) return;
  const { broker } = house;
  if (station === intercom.state.id) {
    // One that waited before this change was a token's or a file's doing, and goes on waiting.
    if (broker.doubted && digestOfBroker(broker.doubted.settings) === digest) return;
  } else {
    // Another station could name any broker as its own, so only the address that the owner has just typed counts.
    const url = v.safeParse(UrlChange, changes);
    if (!url.success) return;
    await house.until(() => broker.isOffered(digest, url.output), OFFER_MS);
    if (!broker.isOffered(digest, url.output)) return;
  }
  await broker.vouch(authority, digest).catch(() => undefined);
}

export function houseBrokerRoutes({ house }: Host, gate: Gate): Route[] {
  return [
    route("GET", "/house/broker", {
      summary: "A shared broker that waits for the owner's approval",
      answer: OfferedBroker,
      handle(): OfferedBroker {
        const { doubted } = house.broker;
        if (!doubted) return { offer: null };
        const { settings, by } = doubted;
        const address = settings && addressOf(settings.url);
        return { offer: { digest: digestOfBroker(settings), address, by: house.directory.nameOf(by) } };
      },
    }),
    route("POST", "/house/broker", {
      summary: "Approve that broker for the whole house",
      body: v.strictObject({ digest: text }),
      answer: Done,
      handle: ({ digest }, caller) => house.broker.approve(gate.demandOwner(caller), digest).then(() => ({})),
    }),
  ];
}
