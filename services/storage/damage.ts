// Files that a failing card has mangled.
import { existsSync } from "node:fs";
import { readdir, readFile, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

const MAX_BYTES = 2 ** 24;
const MAX_COPIES = 8;

/** Null for a folder, a pipe or a huge file, any of which a damaged inode can become. Reading those could hang or use up the memory. */
export async function readRegular(path: string): Promise<Buffer | null> {
  const found = await stat(path);
  return found.isFile() && found.size <= MAX_BYTES ? readFile(path) : null;
}

/** Returns the new path. The first copies and the latest are kept, so a card that keeps failing does not fill up. */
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
