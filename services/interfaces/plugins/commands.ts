// Checks what a plugin gives to `api.send`.
import * as v from "valibot";
import { OrderBody } from "../../clips/order.ts";
import { quote } from "../../common/text.ts";
import { offeredTo } from "../../intercom/catalogue.ts";
import type { Command } from "../../intercom/commands.ts";
import { checkedFields, commandFrom } from "../../intercom/spelling.ts";

const MAX_FIELD_LENGTH = 4096;
/** The two left out have `api.play` and `api.sendData`. */
const NAMES = offeredTo("plugin", ["play", "send-data"]);

export type Checked = Exclude<Command, { type: "announce" }> | ({ readonly type: "announce" } & OrderBody);

/** Returns the reason if it is no command that a plugin may send. */
export function parseCommand(given: unknown): Checked | string {
  const { type = "", ...values } = v.is(v.looseObject({ type: v.string() }), given) ? given : {};
  const name = NAMES.find((each) => each === type);
  if (!name) return `there is no command ${quote(type.slice(0, 40))}; there are ${NAMES.join(", ")}`;
  if (name === "announce") {
    const order = checkedFields(name, OrderBody.entries, values);
    return typeof order === "string" ? order : { ...order, type: name };
  }
  const long = Object.entries(values).find(([, value]) => typeof value === "string" && value.length > MAX_FIELD_LENGTH);
  return long ? `${quote(long[0].slice(0, 40))} is too long` : (commandFrom(name, values) as Checked | string);
}
