// Which station links a channel to Mumble. Every station works that out from the roster, and so gets the same answer.
import { fold } from "../../common/text.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { Member, Ruling, Trunk } from "../../protocol/schemas.ts";
import { findRuling } from "./rulings.ts";

interface Listing {
  readonly members: readonly Member[];
  readonly rulings: readonly Ruling[];
}

export interface HeldTrunk extends Trunk {
  readonly holder: StationId;
}

export interface Remote {
  readonly id: StationId;
  readonly name: string;
  readonly channel: string;
}

/** One for each linked channel: the one that is connected, or else the one whose turn it is to try. */
export function trunksOf({ members, rulings }: Listing): HeldTrunk[] {
  const isUp = ({ status }: Trunk): number => Number(status === "connected");
  const ranked = members
    .flatMap(({ id, trunk }) =>
      trunk && !findRuling(rulings, "ban", { id, channel: trunk.channel }) ? { ...trunk, holder: id } : [],
    )
    .sort((a, b) => isUp(b) - isUp(a) || a.turn - b.turn || (a.holder < b.holder ? -1 : 1));
  return [...Map.groupBy(ranked, ({ channel }) => fold(channel)).values()].map(([first]) => first);
}

export function trunkIn(listing: Listing, channel: string): HeldTrunk | undefined {
  return trunksOf(listing).find((trunk) => fold(trunk.channel) === fold(channel));
}

/** The people on Mumble who can be heard in the group. */
export function remotesOf(listing: Listing): Remote[] {
  return trunksOf(listing).flatMap(({ users, channel }) => users.map((user) => ({ ...user, channel })));
}
