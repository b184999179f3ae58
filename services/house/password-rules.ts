// What a password may be, wherever it is set, and the form in which a settings file keeps it.
import type { Owner } from "../protocol/house.ts";

export const MIN_PASSWORD = 8;
export const MAX_PASSWORD = 256;

/** Also true of a damaged one, and of a later version. Neither may count as a plain password. */
export function looksHashed(text: string): boolean {
  return /^\s*\$holler\d+\$/.test(text);
}

export function hashedFormOf({ salt, key }: Owner): string {
  return `$holler1$${salt}$${key}`;
}

/** Null unless it is a whole hashed form. */
export function ownerIn(hashed: string): Owner | null {
  const found = /^\$holler1\$([0-9a-f]{32})\$([0-9a-f]{64})$/.exec(hashed);
  return found && { salt: found[1], key: found[2] };
}
