// Turns the body of a PATCH into values for the file.
import { MASK, printable } from "../../services/common/text.ts";
import { type Written, WrongValue } from "./kinds.ts";
import { unknownKey } from "./load.ts";
import { isKey, type Key, type Settings, settingOf, shownValue } from "./schema.ts";
import { MAX_KEY_LENGTH } from "./toml.ts";

export interface Patch {
  /** Null stands for the default. */
  readonly changes: Map<Key, unknown>;
  /** The cause, by key. */
  readonly faults: Map<string, string>;
}

/** Why the API cannot change a key, or null if it can. */
export type Lock = (key: Key) => string | null;

function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function writtenOf(key: Key, value: unknown): Written {
  if (Array.isArray(value) && value.every((item) => typeof item === "string"))
    return value.map((item) => item.toWellFormed());
  if (typeof value === "object") throw new WrongValue(`must be ${settingOf(key).kind.accepts}`);
  return `${value}`.toWellFormed();
}

/** What was read may be sent back whole: a mask, or a locked key's own value, changes nothing. */
function take(patch: Patch, key: Key, value: unknown, current: Settings, lockOf: Lock): void {
  const { kind } = settingOf(key);
  const written = value === null ? null : writtenOf(key, value);
  if (kind.mask && `${written}`.includes(MASK)) {
    if (`${written}` === `${shownValue(current, key)}`) return;
    throw new WrongValue("still holds the mask of its secret; type the secret again");
  }
  const parsed = written === null ? null : kind.parse(written);
  const lock = lockOf(key);
  if (!lock) patch.changes.set(key, parsed);
  else if (!Bun.deepEquals(parsed, current[key])) throw new WrongValue(lock);
}

/** Keys may be nested or dotted. */
export function readPatch(body: Readonly<Record<string, unknown>>, current: Settings, lockOf: Lock): Patch {
  const patch: Patch = { changes: new Map(), faults: new Map() };
  const entries = Object.entries(body).flatMap(([name, value]): [string, unknown][] =>
    isTable(value) && !isKey(name)
      ? Object.entries(value).map(([leaf, inner]) => [`${name}.${leaf}`, inner])
      : [[name, value]],
  );
  for (const [name, value] of entries) {
    try {
      const shown = printable(name.slice(0, MAX_KEY_LENGTH));
      if (isKey(name)) take(patch, name, value, current, lockOf);
      else patch.faults.set(shown, unknownKey(shown, shown, false));
    } catch (error) {
      if (!(error instanceof WrongValue)) throw error;
      patch.faults.set(name, `${name} ${error.message}`);
    }
  }
  return patch;
}
