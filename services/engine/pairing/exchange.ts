// What both sides of a pairing share, and the code that both show.
import { createHash } from "node:crypto";
import * as v from "valibot";
import { KEY_BYTES, type StationId } from "../../protocol/keys.ts";
import type { PairingMessage } from "../../protocol/pairing.ts";
import { Id, Profile } from "../../protocol/schemas.ts";
import type { Lane } from "./lane.ts";

export { PairingMessage } from "../../protocol/pairing.ts";

/** The pairing lane's key is public. People authenticate the two stations by comparing the code. */
export const OPEN_KEY = Buffer.alloc(KEY_BYTES);
/** Each side gives the other up after this long without a word. */
export const SILENT_MS = 3000;
const CODE_DIGITS = 6;

export type PairingLane = Lane<PairingMessage>;

/** The other station of a pairing, as people see it. */
export const Partner = v.object({
  id: Id,
  name: Profile.entries.name,
  code: v.string(),
  /** Whether someone has approved it at the member. */
  approved: v.boolean(),
  /** Whether someone has confirmed it at the new station. */
  confirmed: v.boolean(),
  /** Two members invite the new station, so it takes neither. */
  contested: v.boolean(),
});
export type Partner = Readonly<v.InferOutput<typeof Partner>>;

/** A pairing that the other side ended. Unless it `refused`, it fell silent, which is also how release 0.1.0 refuses. */
export const Ended = v.object({ name: Profile.entries.name, code: v.string(), refused: v.boolean() });
export type Ended = Readonly<v.InferOutput<typeof Ended>>;

export function endOf({ name, code }: Partner, refused: boolean): Ended {
  return { name, code, refused };
}

export function commitmentTo(nonce: string): string {
  return createHash("sha256").update(`holler commitment ${nonce}`).digest("hex");
}

export interface Side {
  readonly id: StationId;
  readonly nonce: string;
}

/** The new station commits to its nonce before it sees the member's, so a man in the middle cannot pick the code. */
export function codeOf(member: Side, newcomer: Side): string {
  const text = `holler code ${member.id} ${newcomer.id} ${member.nonce} ${newcomer.nonce}`;
  const number = createHash("sha256").update(text).digest().readUIntBE(0, 6) % 10 ** CODE_DIGITS;
  return `${number}`.padStart(CODE_DIGITS, "0");
}
