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

/** Syncs a folder, so that a file's creation, renaming or removal survives a power cut. */
export function syncFolder(path: string): Promise<void> {
  return synced(path, "r");
}

/** A power cut leaves the old content or the new, never a mix. `makeWay` runs just before the final rename. */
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
    // Remove the draft, which could otherwise keep a full disk full.
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
  await syncFolder(dirname(path));
}

/** Skips a write that would change nothing, to save wear on the SD card. */
export async function writeIfChanged(path: string, content: string | Uint8Array): Promise<void> {
  const old = await readRegular(path).catch(() => null);
  if (!old?.equals(Buffer.from(content))) await writeAtomically(path, content);
}
