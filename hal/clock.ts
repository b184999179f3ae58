/** Monotonic time in milliseconds. Tests pass a simulated one. */
export interface Clock {
  now(): number;
  /** Returns the function that cancels it. */
  after(ms: number, action: () => void): () => void;
}

export const REAL_CLOCK: Clock = {
  now: () => performance.now(),
  after(ms: number, action: () => void): () => void {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
};

/** A one-shot timer. Setting it again replaces the pending time. */
export class Alarm {
  private cancel: (() => void) | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  get isSet(): boolean {
    return this.cancel !== null;
  }

  set(ms: number): void {
    this.clear();
    this.cancel = this.clock.after(ms, () => {
      this.cancel = null;
      this.action();
    });
  }

  clear(): void {
    this.cancel?.();
    this.cancel = null;
  }
}
