import { COMPLEXITY } from "../audio/opus.ts";

/** The complexities at which Opus's low-delay mode really saves work. */
const STEPS = [COMPLEXITY, 1, 0];
const WINDOW_MS = 100;
/** The most of real time that mixing may take. The rest is for the station's own sound, and for slow frames. */
export const MAX_SHARE = 0.5;
const EASY_SHARE = 0.25;
/** Five seconds of mixing. */
const EASY_WINDOWS = 50;

/** Times the mixing, and lowers the codec's complexity well before the mixer falls behind. */
export class Governor {
  private step = 0;
  private since = Number.NEGATIVE_INFINITY;
  private busyMs = 0;
  private easyWindows = 0;

  constructor(private readonly onChange: (complexity: number, share: number) => void) {}

  get complexity(): number {
    return STEPS[this.step];
  }

  /** Records that the mixing which began at `now` took `tookMs`. */
  count(now: number, tookMs: number): void {
    const elapsedMs = now - this.since;
    if (elapsedMs >= WINDOW_MS) {
      // Ignore a window in which mixing paused.
      if (elapsedMs < 2 * WINDOW_MS + this.busyMs) this.judge(this.busyMs / elapsedMs);
      this.since = now;
      this.busyMs = 0;
    }
    this.busyMs += tookMs;
  }

  private judge(share: number): void {
    this.easyWindows = share < EASY_SHARE ? this.easyWindows + 1 : 0;
    const step = this.step + (share > MAX_SHARE ? 1 : this.easyWindows >= EASY_WINDOWS ? -1 : 0);
    if (step === this.step || STEPS[step] === undefined) return;
    this.step = step;
    this.easyWindows = 0;
    this.onChange(this.complexity, share);
  }
}
