import { randomInt } from "node:crypto";

/** Random bytes. Passed in, so that a simulation can be seeded. */
export type Random = (length: number) => Buffer;

export function randomInteger(random: Random, bytes: 2 | 4): number {
  return random(bytes).readUIntBE(0, bytes);
}

/** No two of these look alike on a display. Each gives 4.5 bits. */
const LETTERS = "ACDEFHJKLMNPRTUWXY34679";

/** A secret that people read off the display. */
export function randomCode(length: number): string {
  return Array.from({ length }, () => LETTERS[randomInt(LETTERS.length)]).join("");
}
