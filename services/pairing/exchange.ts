// What a member and a new station say to each other, and the code that both then show.
import { createHash } from "node:crypto";
import * as v from "valibot";
import { Id, Profile } from "../group/schemas.ts";
import { KEY_BYTES, type StationId } from "../link/keys.ts";
import { Keyring, Secret } from "./keyring.ts";
import type { Lane } from "./lane.ts";

/** Anyone may shake hands here. The comparison of the code is what tells who did. */
export const OPEN_KEY = Buffer.alloc(KEY_BYTES);
/** Each side gives the other up after this long without a word. */
export const SILENT_MS = 3000;
const CODE_DIGITS = 6;

const { name } = Profile.entries;

export const PairingMessage = v.variant("type", [
  /** `nonce` answers the `commitment` that it comes with. */
  v.object({
    type: v.literal("offer"),
    name,
    answer: v.optional(v.object({ commitment: Secret, nonce: Secret })),
    approved: v.boolean(),
  }),
  v.object({
    type: v.literal("request"),
    name,
    commitment: Secret,
    nonce: v.optional(Secret),
    confirmed: v.boolean(),
    contested: v.boolean(),
  }),
  v.object({ type: v.literal("welcome"), commitment: Secret, keyring: Keyring }),
  v.object({ type: v.literal("decline") }),
]);
export type PairingMessage = v.InferOutput<typeof PairingMessage>;
export type PairingLane = Lane<PairingMessage>;

/** The other station of a pairing, as people see it. */
export const Partner = v.object({
  id: Id,
  name,
  code: v.string(),
  /** At the member. */
  approved: v.boolean(),
  /** At the new station. */
  confirmed: v.boolean(),
  /** Two members invite the new station, so it takes neither. */
  contested: v.boolean(),
});
export type Partner = Readonly<v.InferOutput<typeof Partner>>;

export function commitmentTo(nonce: string): string {
  return createHash("sha256").update(`holler commitment ${nonce}`).digest("hex");
}

export interface Side {
  readonly id: StationId;
  readonly nonce: string;
}

/** The new station is bound to its nonce before it sees the member's, so nobody in between can steer the code. */
export function codeOf(member: Side, newcomer: Side): string {
  const text = `holler code ${member.id} ${newcomer.id} ${member.nonce} ${newcomer.nonce}`;
  const number = createHash("sha256").update(text).digest().readUIntBE(0, 6) % 10 ** CODE_DIGITS;
  return `${number}`.padStart(CODE_DIGITS, "0");
}
