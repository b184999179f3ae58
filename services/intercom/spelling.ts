// Makes a checked command from what a person or a script gave. Each function returns the reason if it cannot.
import * as v from "valibot";
import { quote, truthOf } from "../common/text.ts";
import { type CommandName, entryOf } from "./catalogue.ts";
import type { Command } from "./commands.ts";

const MAX_SHOWN = 40;

/** Unknown fields are refused: a misspelt `target` would otherwise send a private call to every room. */
export function checkedFields<Fields extends v.ObjectEntries>(
  name: string,
  fields: Fields,
  given: unknown,
): v.InferOutput<v.StrictObjectSchema<Fields, undefined>> | string {
  const parsed = v.safeParse(v.strictObject(fields), given);
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const field = quote(v.getDotPath(issue)?.slice(0, MAX_SHOWN).toWellFormed() ?? "");
  if (issue.type !== "strict_object") return `${field} ${issue.message}`;
  return issue.expected === "never" ? `${name} has no field ${field}` : `${name} needs ${field}`;
}

export function commandFrom(type: CommandName, given: unknown): Command | string {
  const values = checkedFields(type, entryOf(type).fields, given);
  return typeof values === "string" ? values : ({ ...values, type } as Command);
}

/** One word for each field, in the catalogue's order, as in `"Living room" on`. The last field takes all that is left. */
export function commandFromText(type: CommandName, text: string): Command | string {
  const fields = Object.entries(entryOf(type).fields);
  const given: Record<string, unknown> = {};
  let rest = text.trim();
  for (const [index, [key, schema]] of fields.entries()) {
    const pattern = index === fields.length - 1 ? /^(?:"(.*)"|(.*))$/s : /^(?:"(.*?)"|(\S*))\s*/s;
    const [taken = "", quoted, word = quoted] = pattern.exec(rest) ?? [];
    rest = rest.slice(taken.length);
    const number = /^[+-]?\d+(\.\d+)?$/.test(word) ? Number(word) : word;
    const readings = taken === "" ? [undefined, null] : [word, number, truthOf(word) ?? word];
    const fitting = readings.filter((reading) => v.is(schema, reading));
    if (fitting.length > 0 || taken !== "") given[key] = fitting.length > 0 ? fitting[0] : word;
  }
  return commandFrom(type, given);
}
