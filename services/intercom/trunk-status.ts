// The link to Mumble, as people and scripts see it.
import { restrictionsOf } from "../engine/group/rulings.ts";
import { trunkIn } from "../engine/group/trunks.ts";
import type { Trunk } from "../protocol/schemas.ts";
import type { Named } from "./namesakes.ts";
import type { LINK_STATES, State } from "./state.ts";

export interface RemoteStatus extends Named {
  readonly talking: boolean;
  /** Whether this station blocks them. */
  readonly blocked: boolean;
  readonly silenced: boolean;
}

export interface TrunkStatus extends Pick<Trunk, "server" | "status" | "fault" | "heard"> {
  readonly holder: string;
  readonly users: readonly RemoteStatus[];
}

/** The link of this station's channel, whichever station holds it. */
export function trunkStatusOf({ channel, group: { roster }, hearing, preferences }: State): TrunkStatus | null {
  const trunk = trunkIn(roster, channel);
  if (!trunk) return null;
  const users = trunk.users.map(({ id, name }) => ({
    ...{ id, name },
    talking: roster.talking.includes(id) || hearing.some((speaker) => speaker.id === id),
    blocked: preferences.blocked.includes(id),
    silenced: restrictionsOf(roster.rulings, { id, channel }).silenced,
  }));
  const { holder, server, status, fault, heard } = trunk;
  return { holder, server, status, fault, heard, users };
}

export interface OwnTrunk {
  readonly status: (typeof LINK_STATES)[number];
  readonly fault: string | null;
}

/** This station's own connection. It is off, too, while another station has the same channel connected. */
export function ownTrunkOf({ id, paired, mumble: { offer, fault }, group: { roster } }: State): OwnTrunk {
  if (!offer) return { status: fault ? "failed" : "off", fault };
  if (!paired) return { status: "failed", fault: "this station is in no group, so it has no channel to link" };
  const held = trunkIn(roster, offer.channel);
  if (held && held.holder !== id && held.status === "connected") return { status: "off", fault: null };
  if (restrictionsOf(roster.rulings, { id, channel: offer.channel }).banned)
    return { status: "failed", fault: `this station is banned from ${offer.channel}, so it may not link it` };
  return { status: offer.status, fault: offer.fault };
}

export function trunkFaultsOf(state: State): string[] {
  const faults = [ownTrunkOf(state).fault, trunkIn(state.group.roster, state.channel)?.fault];
  return [...new Set(faults)].filter((fault) => typeof fault === "string");
}
