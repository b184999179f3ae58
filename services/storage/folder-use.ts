import { closeSync, openSync } from "node:fs";
import { libc } from "../../hal/libc.ts";

// sys/file.h
const [LOCK_SH, LOCK_EX, LOCK_NB] = [1, 2, 4];

/** Shows other processes that this one uses a folder. It shuts none of them out, and does nothing outside Linux. */
export class FolderUse {
  private descriptor: number | null = null;

  begin(path: string): void {
    if (process.platform !== "linux") return;
    try {
      this.descriptor ??= openSync(path, "r");
      libc().flock(this.descriptor, LOCK_SH | LOCK_NB);
    } catch {
      // The data directory tells what is wrong with it.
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
