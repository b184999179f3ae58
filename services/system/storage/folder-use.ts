import { closeSync, openSync } from "node:fs";
import { libc } from "../../../hal/libc.ts";

// sys/file.h
const LOCK_SH = 1;
const LOCK_EX = 2;
const LOCK_NB = 4;

/** A shared flock on a folder, by which processes can tell that another uses it too. Does nothing outside Linux. */
export class FolderUse {
  private descriptor: number | null = null;

  begin(path: string): void {
    if (process.platform !== "linux") return;
    try {
      this.descriptor ??= openSync(path, "r");
      libc().flock(this.descriptor, LOCK_SH | LOCK_NB);
    } catch {
      // `folderFault` reports a folder that cannot be opened.
    }
  }

  get isShared(): boolean {
    if (this.descriptor === null) return false;
    const isAlone = libc().flock(this.descriptor, LOCK_EX | LOCK_NB) === 0;
    libc().flock(this.descriptor, LOCK_SH | LOCK_NB);
    return !isAlone;
  }

  end(): void {
    if (this.descriptor !== null) closeSync(this.descriptor);
    this.descriptor = null;
  }
}
