import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { readRegular } from "./damage.ts";

export interface Permissions {
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
}

async function synced(path: string, flags: string, work?: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    await work?.(file);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes a new or a removed name in the folder outlive a power cut. */
export function syncFolder(path: string): Promise<void> {
  return synced(path, "r");
}

/** Whenever the power is cut, the file holds either all of its old content or all of the new. `makeWay` runs once the new is safe. */
export async function writeAtomically(
  path: string,
  content: string | Uint8Array,
  like?: Permissions,
  makeWay?: () => Promise<unknown>,
): Promise<void> {
  const draft = `${path}.new`;
  // A draft that was left behind may have other permissions, or be a link.
  await rm(draft, { force: true });
  try {
    await synced(draft, "wx", async (file) => {
      await file.writeFile(content);
      if (!like) return;
      // Only root may give a file away, and a FAT partition knows neither owners nor modes.
      await file.chown(like.uid, like.gid).catch(() => undefined);
      await file.chmod(like.mode & 0o777).catch(() => undefined);
    });
    await makeWay?.();
    await rename(draft, path);
  } catch (error) {
    // It would hold the last of the space.
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
  await syncFolder(dirname(path));
}

/** Spares the card a write that would change nothing. */
export async function writeIfChanged(path: string, content: string | Uint8Array): Promise<void> {
  const old = await readRegular(path).catch(() => null);
  if (!old?.equals(Buffer.from(content))) await writeAtomically(path, content);
}
