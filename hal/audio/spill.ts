/** This many bytes (a third of a second) within one window is faster than real time, so a file is being written. */
const POUR_BYTES = 32_768;
const WINDOW_MS = 50;
const CALM_MS = 100;
/** The longest that input is discarded: enough to drain minutes of sound, yet an endless writer is heard again. */
const MAX_SPILL_MS = 5000;

/**
 * Tracks the backlog of a file that is written into a pipe, which keeps arriving after the button is released. While it
 * `lasts`, the input discards it, so that it is not sent with the next press, perhaps to someone else.
 */
export class Spill {
  private window = { since: 0, bytes: 0 };
  private pouredAt = Number.NEGATIVE_INFINITY;
  private until = 0;

  count(now: number, bytes: number): void {
    if (now - this.window.since > WINDOW_MS) this.window = { since: now, bytes: 0 };
    this.window.bytes += bytes;
    if (bytes > 0 && this.window.bytes >= POUR_BYTES) this.pouredAt = now;
  }

  /** Call it when a talk ends. */
  begin(now: number): void {
    this.until = now + MAX_SPILL_MS;
  }

  /** Call it when the writer closes the pipe. */
  end(): void {
    this.until = 0;
  }

  lasts(now: number): boolean {
    if (now - this.pouredAt > CALM_MS) this.end();
    return now < this.until;
  }
}
