// What the rest of the station sees of its membership, and may ask of it. No key is in here.
import type { Known } from "../group/schemas.ts";
import type { StationId } from "../link/keys.ts";
import type { Partner } from "./exchange.ts";

export interface MembershipView {
  /** The group's stations, on or off. */
  readonly members: Readonly<Known>;
  /** How often the group's key has changed. */
  readonly removals: number;
  /** The others have changed the key, and will not give it to this station. */
  readonly shutOut: boolean;
  /** Whether this member is looking for new stations. */
  readonly open: boolean;
  readonly waiting: readonly Partner[];
  /** The member that offers to let this unpaired station in. */
  readonly invitation: Partner | null;
}

export const NO_MEMBERSHIP: MembershipView = {
  members: [],
  removals: 0,
  shutOut: false,
  open: false,
  waiting: [],
  invitation: null,
};

export type MembershipRequest =
  | { readonly action: "start" }
  | { readonly action: "leave" }
  | { readonly action: "permit"; readonly open: boolean }
  | { readonly action: "approve"; readonly id: StationId; readonly code: string; readonly approved: boolean }
  | { readonly action: "confirm"; readonly code: string; readonly confirmed: boolean }
  | { readonly action: "remove"; readonly id: StationId };
