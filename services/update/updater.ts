// Takes an update in, installs it, and after the reboot judges whether it may stay.
import { appendFile, rm, statfs } from "node:fs/promises";
import { dirname } from "node:path";
import * as v from "valibot";
import type { Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { Log } from "../common/log.ts";
import type { Store } from "../storage/stored-file.ts";
import { Refused } from "../web/route.ts";
import { MAX_BUNDLE_BYTES } from "./limits.ts";
import type { Slots } from "./slots.ts";
import { type Health, Outcome, type UpdateView } from "./view.ts";

/** A station that starts and soon falls over is not healthy. */
const STEADY_MS = 20_000;
/** Room is left for settings. */
const SPARE_BYTES = 2 ** 24;

export const UpdateFile = v.object({
  /** `from` is the slot that ran when it began, and `failing` what did not work even then. */
  pending: v.nullable(v.object({ from: v.string(), failing: v.array(v.string()), written: v.boolean() })),
  outcome: v.nullable(Outcome),
});
export type UpdateFile = v.InferOutput<typeof UpdateFile>;

export interface UpdaterOptions {
  readonly slots: Slots;
  readonly file: Store<UpdateFile>;
  /** Where an upload is gathered. */
  readonly bundle: string;
  readonly release: string;
  readonly clock: Clock;
  readonly log: Log;
  reboot(): void;
  onChange(): void;
}

export class Updater {
  /** For the boot that follows an update which failed. */
  fault: string | null = null;
  private upload: { readonly size: number; received: number } | null = null;
  private writing = false;
  private steady: { readonly run: string; readonly since: number } | null = null;

  static async start(options: UpdaterOptions): Promise<Updater> {
    const { slots, file, release, bundle } = options;
    // It fails on a read-only card even if there is none, and Wi-Fi needs the helper.
    const cleared = rm(bundle, { force: true }).catch(() => undefined);
    const [slot, onTrial] = await Promise.all([slots.current(), slots.isOnTrial(), cleared]);
    const { pending = null, outcome = null } = file.content ?? {};
    const updater = new Updater(options, { release, slot, phase: onTrial ? "trial" : "idle", percent: 0, outcome });
    if (!pending || onTrial) return updater;
    if (pending.from !== slot) await updater.succeed();
    else {
      updater.fault = pending.written
        ? "the update did not come up healthy, so the station went back to the system before it"
        : "the update was interrupted, and nothing has changed; upload it again";
      await updater.end(false, updater.fault);
    }
    return updater;
  }

  private constructor(
    private readonly options: UpdaterOptions,
    public view: UpdateView,
  ) {}

  /** A piece at offset 0 begins a new upload. One that was taken already is taken again, as its answer may have been lost. */
  async receive(offset: number, size: number, piece: Uint8Array): Promise<void> {
    this.demandIdle();
    if (size > MAX_BUNDLE_BYTES) throw new Refused(413, `an update has at most ${MAX_BUNDLE_BYTES / 1e6} MB`);
    if (offset + piece.length > size) throw new Refused(400, "this piece goes past the size of the file");
    this.writing = true;
    try {
      if (offset === 0) await this.begin(size);
      const { upload } = this;
      if (upload?.size === size && offset + piece.length === upload.received) return;
      if (upload?.size !== size || offset !== upload.received)
        throw new Refused(409, "this piece does not follow the last; start the upload again");
      this.upload = null;
      await appendFile(this.options.bundle, piece, { mode: 0o600 });
      this.upload = { size, received: offset + piece.length };
    } finally {
      this.writing = false;
    }
  }

  /** Returns at once. If it succeeds, the machine reboots. */
  install({ failing }: Health): void {
    this.demandIdle();
    if (!this.upload || this.upload.received < this.upload.size)
      throw new Refused(409, "upload the whole update first");
    this.upload = null;
    this.fault = null;
    this.show({ phase: "installing", percent: 0, outcome: null });
    void this.write(failing);
  }

  /** Healthy is: nothing fails that worked before the update. */
  async judge({ run, failing }: Health): Promise<void> {
    if (this.view.phase !== "trial") return;
    const { clock, file, slots, log } = this.options;
    const broken = failing.filter((part) => !file.content?.pending?.failing.includes(part));
    if (broken.length > 0) {
      this.steady = null;
      return log("warn", "the update is not healthy yet", { failing: broken.join(", ") });
    }
    if (this.steady?.run !== run) this.steady = { run, since: clock.now() };
    if (clock.now() - this.steady.since < STEADY_MS) return;
    await slots.confirm();
    await this.succeed();
  }

  private demandIdle(): void {
    // The other slot is the only good one then.
    if (this.view.phase === "trial") throw new Refused(409, "the last update is still on trial; wait a few minutes");
    if (this.view.phase !== "idle" || this.writing) throw new Refused(409, "another update is under way");
  }

  private async begin(size: number): Promise<void> {
    const { bundle } = this.options;
    this.upload = null;
    await rm(bundle, { force: true });
    const { bavail, bsize } = await statfs(dirname(bundle));
    if (bavail * bsize < size + SPARE_BYTES) throw new Refused(507, "the card has no room for this update");
    this.upload = { size, received: 0 };
  }

  private async write(failing: string[]): Promise<void> {
    const { slots, bundle, reboot } = this.options;
    const pending = { from: this.view.slot, failing, written: false };
    try {
      const fault = await this.store({ pending, outcome: null });
      if (fault) throw new Error(`update.json ${fault}`);
      await slots.install(bundle, (percent) => this.show({ percent }));
    } catch (error) {
      await rm(bundle, { force: true }).catch(() => undefined);
      return this.end(false, `the update was refused, and nothing has changed: ${messageOf(error)}`);
    }
    await this.store({ pending: { ...pending, written: true }, outcome: null });
    this.show({ phase: "restarting", percent: 100 });
    reboot();
  }

  private succeed(): Promise<void> {
    return this.end(true, `updated to ${this.view.release}`);
  }

  private async end(ok: boolean, message: string): Promise<void> {
    const outcome = { ok, message };
    this.options.log(ok ? "info" : "warn", "update", { outcome: message });
    await this.store({ pending: null, outcome });
    this.show({ phase: "idle", percent: 0, outcome });
  }

  private store(content: UpdateFile): Promise<string | null> {
    this.options.file.save(content);
    return this.options.file.flush();
  }

  private show(changes: Partial<UpdateView>): void {
    this.view = { ...this.view, ...changes };
    this.options.onChange();
  }
}
