// Where an installed Holler keeps things. `root` is / except in tests.
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

export class Paths {
  readonly boot: string;
  readonly stationState: string;
  readonly helperState: string;
  readonly helperRuntime: string;
  readonly socket: string;
  readonly imageTools: string;

  constructor(readonly root: string) {
    this.boot = join(root, "boot/firmware");
    this.stationState = join(root, "var/lib/holler");
    this.helperState = join(root, "var/lib/holler-helper");
    this.helperRuntime = join(root, "run/holler-helper");
    this.socket = join(this.helperRuntime, "socket");
    this.imageTools = join(root, "usr/lib/holler-image");
  }

  /** Null on any system but Holler's own image. */
  get release(): string | null {
    return this.read("usr/lib/holler-image/release");
  }

  /** Stands for the board's serial number, which is not ours to show. */
  get board(): string {
    const serial = this.read("sys/firmware/devicetree/base/serial-number") ?? "";
    // A Pi's firmware and U-Boot differ in the upper half.
    return createHash("sha256").update(serial.slice(-8).toLowerCase()).digest("hex").slice(0, 16);
  }

  /** One for each board, so that a card moved to another Pi has another identity, and regains its own. */
  get dataDirectory(): string {
    return join(this.stationState, "boards", this.board);
  }

  read(path: string): string | null {
    const whole = join(this.root, path);
    return existsSync(whole) ? readFileSync(whole, "utf8").replaceAll("\0", "").trim() : null;
  }
}
