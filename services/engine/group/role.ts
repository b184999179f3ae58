import type { Address } from "../../protocol/address.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { Beat, Message } from "../../protocol/messages.ts";
import type { Profile } from "../../protocol/schemas.ts";
import type { Roster } from "./roster.ts";

/** How a role reaches other stations. */
export interface Post {
  /** Sends a beat that asks for one in return. */
  contact(now: number, id: StationId): void;
  send(now: number, to: StationId, message: Message): boolean;
  isIdle(id: StationId): boolean;
  isDirect(id: StationId): boolean;
  addressOf(id: StationId): Address | undefined;
}

/** A station's work under one mixer: as that mixer, or as its follower. */
export interface Role {
  readonly roster: Roster;
  setProfile(now: number, profile: Profile): void;
  /** What this role adds to a beat for the station. */
  beatFields(now: number, to: StationId): Partial<Beat>;
  onBeat(now: number, from: StationId, beat: Beat): void;
  onMessage(now: number, from: StationId, message: Message): void;
  advance(now: number): void;
}
