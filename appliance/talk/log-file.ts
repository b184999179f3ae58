import { appendFileSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../hal/errors.ts";

const MAX_BYTES = 1_000_000;

/** A log file whose errors are reported, not thrown. When it is full it is renamed `NAME.1`, replacing the last. */
export class LogFile {
  /** The last path that could not be written, so that the failure is reported only once. */
  private failed = "";

  constructor(
    public path: string,
    private readonly onFault: (fault: string) => void,
  ) {}

  write(line: string): void {
    const { path } = this;
    try {
      const found = statSync(path, { throwIfNoEntry: false });
      if (!found) mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      else if (found.isFIFO()) throw new Error("it is a pipe, which could hold up the keys");
      else if (found.isFile() && found.size >= MAX_BYTES) renameSync(path, `${path}.1`);
      appendFileSync(path, line, { mode: 0o600 });
    } catch (error) {
      if (this.failed !== path) this.onFault(`Nothing is logged to ${path}: ${messageOf(error)}`);
      this.failed = path;
    }
  }
}
