// What the rest of the station sees of its membership, and may ask of it. No key is in here.

import type { StationId } from "../../protocol/keys.ts";
import type { Known } from "../../protocol/schemas.ts";
import type { Ended, Partner } from "./exchange.ts";

export interface MembershipView {
  /** The group's stations, on or off. */
  readonly members: Readonly<Known>;
  /** How often the group's key has changed. */
  readonly removals: number;
  /** The others have changed the key, and will not give it to this station. */
  readonly shutOut: boolean;
  /** A restored station hears no one until a member has told it what became of the stations that were struck out. */
  readonly awaitsMember: boolean;
  /** Whether this member is looking for new stations. */
  readonly open: boolean;
  readonly waiting: readonly Partner[];
  /** The member that offers to let this unpaired station in. */
  readonly invitation: Partner | null;
  /** The last pairing that the other side ended, until another begins. */
  readonly ended: Ended | null;
}

export const NO_MEMBERSHIP: MembershipView = {
  members: [],
  removals: 0,
  shutOut: false,
  awaitsMember: false,
  open: false,
  waiting: [],
  invitation: null,
  ended: null,
};

export type MembershipRequest =
  | { readonly action: "start" }
  | { readonly action: "leave" }
  | { readonly action: "permit"; readonly open: boolean }
  | { readonly action: "approve"; readonly id: StationId; readonly code: string; readonly approved: boolean }
  | { readonly action: "confirm"; readonly code: string; readonly confirmed: boolean }
  | { readonly action: "remove"; readonly id: StationId };
