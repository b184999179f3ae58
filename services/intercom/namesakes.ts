// How stations that share a name are told apart, the same way wherever people read or type one.
import { fold } from "../common/text.ts";
import type { StationId } from "../protocol/keys.ts";

const TAG_DIGITS = 4;

export interface Named {
  readonly id: StationId;
  readonly name: string;
}

/** The name, and if another of `all` has it too, as much of the id as tells them apart: `Bedroom (3fa9)`. */
export function labelOf({ id, name }: Named, all: readonly Named[]): string {
  const namesakes = all.filter((other) => other.id !== id && fold(other.name) === fold(name));
  if (namesakes.length === 0) return name;
  let digits = TAG_DIGITS;
  while (digits < id.length && namesakes.some((other) => other.id.startsWith(id.slice(0, digits)))) digits++;
  return `${name} (${id.slice(0, digits)})`;
}

/** `key` is folded. A label still counts when the namesake is gone, so that a script which has it goes on working. */
export function answersTo({ id, name }: Named, key: string): boolean {
  const [, plain, tag] = /^(.*) \((\w+)\)$/.exec(key) ?? [];
  return key === fold(name) || (plain === fold(name) && tag.length >= TAG_DIGITS && id.startsWith(tag));
}
