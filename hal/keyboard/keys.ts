// The keys that can be a talk key. Their codes are those of linux/input-event-codes.h, by their place on a US keyboard.

function run(names: Iterable<string>, first: number): [string, number][] {
  return [...names].map((name, index) => [name, first + index]);
}

const FUNCTION_KEYS = Array.from({ length: 12 }, (_, index) => `f${index + 1}`);

export const KEY_CODES: ReadonlyMap<string, number> = new Map([
  ...run("qwertyuiop", 16),
  ...run("asdfghjkl", 30),
  ...run("zxcvbnm", 44),
  ...run(FUNCTION_KEYS.slice(0, 10), 59),
  ...run(FUNCTION_KEYS.slice(10), 87),
  ["space", 57],
  ["insert", 110],
]);

/** Left and right. */
export const MODIFIER_CODES = { ctrl: [29, 97], shift: [42, 54], alt: [56, 100], meta: [125, 126] } as const;

/** A terminal cannot tell ctrl+h, i, j and m from Backspace, Tab and Enter, and ctrl+c must always quit. */
export const TALK_KEY = /^(f([1-9]|1[0-2])|insert|(ctrl\+)?space|ctrl\+(?![chijm])[a-z]|alt\+[a-z])$/;

/** The key itself, without its modifiers. */
export function baseOf(key: string): string {
  return key.slice(key.lastIndexOf("+") + 1);
}
