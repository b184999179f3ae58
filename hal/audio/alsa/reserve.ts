const STEP_MS = 5;
const MAX_EXTRA_MS = 100;
/** Underruns this soon after opening are ignored, as they come from the program's start-up. */
const START_MS = 3000;
const CALM_MS = 30_000;

/** Extra playback buffering for this machine. It grows at each underrun, and shrinks while there are none. */
export class Reserve {
  private extra = 0;
  private underruns = 0;
  private openedAt: number | null = null;
  private changedAt = 0;

  /** `underruns` counts all since the device was opened. */
  extraMs(now: number, underruns: number): number {
    this.openedAt ??= now;
    const ranDry = underruns > this.underruns && now - this.openedAt > START_MS;
    this.underruns = underruns;
    if (!ranDry && now - this.changedAt < CALM_MS) return this.extra;
    // Doubling finds a slow machine's need after few dropouts.
    this.extra = ranDry ? Math.min(MAX_EXTRA_MS, Math.max(STEP_MS, 2 * this.extra)) : Math.max(0, this.extra - STEP_MS);
    this.changedAt = now;
    return this.extra;
  }
}
