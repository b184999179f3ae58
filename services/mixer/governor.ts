import { COMPLEXITY } from "../audio/opus.ts";

/** The steps at which Opus's low-delay mode does less. */
const STEPS = [COMPLEXITY, 1, 0];
const WINDOW_MS = 100;
/** Of real time. The rest is for the station's own sound, and for frames that take longer than most. */
export const MAX_SHARE = 0.5;
const EASY_SHARE = 0.25;
/** Five seconds of mixing. */
const EASY_WINDOWS = 50;

/** Watches how much of each frame's time the mixing takes, and lowers the codec's complexity well before that is all. */
export class Governor {
  private step = 0;
  private since = Number.NEGATIVE_INFINITY;
  private busyMs = 0;
  private easyWindows = 0;

  constructor(private readonly onChange: (complexity: number, share: number) => void) {}

  get complexity(): number {
    return STEPS[this.step];
  }

  /** The mixing that began at `now` took so long. */
  count(now: number, tookMs: number): void {
    const elapsedMs = now - this.since;
    if (elapsedMs >= WINDOW_MS) {
      // A window that spans a silence says nothing.
      if (elapsedMs < 2 * WINDOW_MS + this.busyMs) this.judge(this.busyMs / elapsedMs);
      [this.since, this.busyMs] = [now, 0];
    }
    this.busyMs += tookMs;
  }

  private judge(share: number): void {
    this.easyWindows = share < EASY_SHARE ? this.easyWindows + 1 : 0;
    const step = this.step + (share > MAX_SHARE ? 1 : this.easyWindows >= EASY_WINDOWS ? -1 : 0);
    if (step === this.step || STEPS[step] === undefined) return;
    [this.step, this.easyWindows] = [step, 0];
    this.onChange(this.complexity, share);
  }
}
