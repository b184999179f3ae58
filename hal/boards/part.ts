import { Retry } from "../backoff.ts";
import type { Clock } from "../clock.ts";

const PAUSES = { firstMs: 1000, longestMs: 2000 };

/** Keeps one device of a panel open. A failed one is closed, reported and retried, without affecting the others. */
export class Part<Device extends { close(): void }> {
  private device: Device | null = null;
  private readonly retry: Retry;

  /** `report` gets the error, or null once the part works. */
  constructor(
    clock: Clock,
    private readonly open: (fail: (error: unknown) => void) => Device,
    private readonly report: (error: unknown) => void,
  ) {
    this.retry = new Retry(clock, PAUSES, () => this.start());
  }

  start(): void {
    try {
      this.device = this.open((error) => this.fail(error));
    } catch (error) {
      this.fail(error);
      return;
    }
    this.report(null);
  }

  /** Does nothing while the part is not open. */
  use<Result>(action: (device: Device) => Result): Result | undefined {
    try {
      return this.device ? action(this.device) : undefined;
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  fail(error: unknown): void {
    this.close();
    this.retry.later();
    this.report(error);
  }

  stop(): void {
    this.retry.cancel();
    this.close();
  }

  private close(): void {
    const { device } = this;
    this.device = null;
    device?.close();
  }
}
