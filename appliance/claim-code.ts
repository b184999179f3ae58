import { rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { messageOf } from "../hal/errors.ts";
import type { Log } from "../services/common/log.ts";
import { SerialQueue } from "../services/common/serial-queue.ts";
import { writeAtomically } from "../services/system/storage/atomic-write.ts";

/** The screen of a station that has none. Only its own user can read the file, and the log never holds the code. */
export class ClaimCodeFile {
  private readonly writing = new SerialQueue();
  private readonly path: string;

  constructor(
    dataDirectory: string,
    private readonly log: Log,
  ) {
    this.path = resolve(join(dataDirectory, "claim-code.txt"));
  }

  get settled(): Promise<void> {
    return this.writing.idle();
  }

  show(code: string | null): void {
    const { path, log } = this;
    const work = async (): Promise<void> => {
      if (code === null) return rm(path, { force: true });
      await writeAtomically(path, `${code}\n`);
      log("info", "a browser asks to claim this station; the code is in a file, and on the display if there is one", {
        file: path,
      });
    };
    this.writing.run(work).catch((error) => log("warn", "claim code file", { cause: messageOf(error) }));
  }
}
