// Files that a failing card has mangled.
import { existsSync } from "node:fs";
import { readdir, readFile, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

const MAX_BYTES = 2 ** 24;
const MAX_COPIES = 8;

/** Null for a folder, pipe or huge file. A damaged inode can be any, and reading it could hang or exhaust memory. */
export async function readRegular(path: string): Promise<Buffer | null> {
  const found = await stat(path);
  return found.isFile() && found.size <= MAX_BYTES ? readFile(path) : null;
}

/** Renames a damaged file, and returns the new path. Once there are `MAX_COPIES`, the last is overwritten. */
export async function setAside(path: string): Promise<string> {
  const places = Array.from({ length: MAX_COPIES }, (_, index) => `${path}.damaged-${index + 1}`);
  const place = places.find((each) => !existsSync(each)) ?? places[MAX_COPIES - 1];
  if (existsSync(place)) await rm(place, { recursive: true });
  await rename(path, place);
  return place;
}

/** Removes a file's draft, spare and damaged copies, which may hold its secrets. */
export async function eraseCopies(path: string): Promise<void> {
  const copies = (await readdir(dirname(path))).filter((name) => name.startsWith(`${basename(path)}.`));
  for (const name of copies) await rm(join(dirname(path), name), { force: true, recursive: true });
}
