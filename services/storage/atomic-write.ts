import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";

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

/** Whenever the power is cut, the file holds either all of its old content or all of the new. */
export async function writeAtomically(path: string, content: string | Uint8Array, like?: Permissions): Promise<void> {
  const draft = `${path}.new`;
  // A draft that was left behind may have other permissions, or be a link.
  await rm(draft, { force: true });
  await synced(draft, "wx", async (file) => {
    await file.writeFile(content);
    if (!like) return;
    // Only root may give a file away, and a FAT partition knows neither owners nor modes.
    await file.chown(like.uid, like.gid).catch(() => undefined);
    await file.chmod(like.mode & 0o777).catch(() => undefined);
  });
  await rename(draft, path);
  await syncFolder(dirname(path));
}
