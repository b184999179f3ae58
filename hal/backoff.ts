// Exponential back-off, shared by everything that retries.
import { Alarm, type Clock } from "./clock.ts";

export interface Pauses {
  readonly firstMs: number;
  readonly longestMs: number;
  /** Jitter: the share of a pause that is randomly taken off, so that stations do not all retry at once. */
  readonly spread?: number;
}

/** The pause doubles with each failure after the first, up to `longestMs`. */
export function pauseAfter(failures: number, { firstMs, longestMs, spread = 0 }: Pauses): number {
  return Math.min(firstMs * 2 ** Math.max(0, failures - 1), longestMs) * (1 - spread * Math.random());
}

/** Back-off without a timer, for code that polls with the current time. */
export class Backoff {
  private failures = 0;
  private dueAt = 0;

  constructor(private readonly pauses: Pauses) {}

  isDue(now: number): boolean {
    return now >= this.dueAt;
  }

  /** Returns the pause. The count restarts only if the last try lasted longer than the longest pause. */
  fail(now: number): number {
    this.failures = now - this.dueAt > this.pauses.longestMs ? 1 : this.failures + 1;
    const pause = pauseAfter(this.failures, this.pauses);
    this.dueAt = now + pause;
    return pause;
  }

  reset(): void {
    this.failures = 0;
    this.dueAt = 0;
  }
}

/** Runs `attempt` once, after a pause, for each call of `later`. */
export class Retry {
  private readonly backoff: Backoff;
  private readonly alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    pauses: Pauses,
    attempt: () => void,
  ) {
    this.backoff = new Backoff(pauses);
    this.alarm = new Alarm(clock, attempt);
  }

  later(): void {
    if (!this.alarm.isSet) this.alarm.set(this.backoff.fail(this.clock.now()));
  }

  /** Drops the pending try, and forgets the failures. */
  cancel(): void {
    this.alarm.clear();
    this.backoff.reset();
  }
}
