// The commands that a plugin may send. Pairing, the password and the hotspot are not among them.
import * as v from "valibot";
import { OrderBody } from "../announce/order.ts";
import { quote } from "../common/text.ts";
import { RulingKind } from "../group/schemas.ts";
import type { Command } from "./api.ts";

const flag = v.boolean("must be true or false");
const text = v.pipe(v.string("must be a string"), v.maxLength(4096, "is too long"));
const range = "must be a whole number from 0 to 100";

/** Unknown fields are refused: a misspelt `target` would otherwise send a private call to every room. */
const FIELDS: Record<Command["type"], v.ObjectEntries> = {
  press: { target: v.nullish(text) },
  release: {},
  "talk-to": { peer: v.nullable(text) },
  join: { channel: text },
  volume: { volume: v.pipe(v.number(range), v.integer(range), v.minValue(0, range), v.maxValue(100, range)) },
  mute: { muted: flag },
  deafen: { deafened: flag },
  "do-not-disturb": { on: flag },
  block: { peer: text, blocked: flag },
  moderate: { kind: v.picklist(RulingKind.options, "must be kick, silence or ban"), peer: text, active: flag },
  write: { text },
  replay: { playing: flag },
  pulse: {},
  hush: {},
  "test-speaker": {},
  announce: OrderBody.entries,
};

export type Checked = Exclude<Command, { type: "announce" }> | ({ readonly type: "announce" } & OrderBody);

/** Returns the reason if it is none. */
export function parseCommand(given: unknown): Checked | string {
  const type = v.is(v.object({ type: v.string() }), given) ? given.type : "";
  if (!Object.hasOwn(FIELDS, type))
    return `there is no command ${quote(type.slice(0, 40))}; there are ${Object.keys(FIELDS).join(", ")}`;
  const parsed = v.safeParse(v.strictObject({ type: v.string(), ...FIELDS[type as Command["type"]] }), given);
  if (parsed.success) return parsed.output as Checked;
  const [issue] = parsed.issues;
  const field = quote(v.getDotPath(issue)?.slice(0, 40) ?? "");
  if (issue.type !== "strict_object") return `${field} ${issue.message}`;
  return issue.expected === "never" ? `${type} has no field ${field}` : `${type} needs ${field}`;
}
