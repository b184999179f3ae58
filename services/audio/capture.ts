import { type AudioInput, FRAME_MS, FRAME_SAMPLES, SAMPLES_PER_MS } from "../../hal/audio/device.ts";
import type { Enhancer } from "../enhance/enhancer.ts";

/** What a pipe can hold. */
export const MAX_BACKLOG_FRAMES = 70;

/** A card hands over a period at a time, so a look just before that would cost a whole period. This many look closely. */
const CLOSE_LOOKS = 6;
const CLOSE_LOOK_MS = 1;

/** Gathers a microphone's sound into frames. */
export class Capture {
  readonly frame = new Float32Array(FRAME_SAMPLES);
  /** Samples of the frame so far. */
  filled = 0;
  enhancer: Enhancer | null = null;
  /** The frame holds sound that was to be thrown away. */
  private tainted = false;
  private fullAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly input: AudioInput) {}

  /** Returns whether the frame is full. The next call then begins another. */
  next(now: number): boolean {
    this.filled += this.input.read(now, this.frame.subarray(this.filled));
    if (this.filled < FRAME_SAMPLES) return false;
    [this.filled, this.fullAt] = [0, now];
    if (!this.tainted) return true;
    this.tainted = false;
    this.enhancer?.overhear(this.frame);
    return this.next(now);
  }

  /** When to look for the rest of the frame. Only speech on air is worth the `haste`. */
  dueAt(now: number, haste: boolean): number {
    const expectedAt = this.fullAt + FRAME_MS - CLOSE_LOOK_MS;
    if (haste && now < expectedAt + CLOSE_LOOKS * CLOSE_LOOK_MS) return Math.max(expectedAt, now + CLOSE_LOOK_MS);
    return now + (FRAME_SAMPLES - this.filled) / SAMPLES_PER_MS;
  }

  /** Throws away all that was captured until now. An echo canceller must keep count of it, and learns from it first. */
  skip(now: number): void {
    const { enhancer } = this;
    for (let count = 0; enhancer?.cancelsEcho && count < MAX_BACKLOG_FRAMES; count++) {
      if (!this.next(now)) {
        this.tainted = this.filled > 0;
        return;
      }
      enhancer.overhear(this.frame);
    }
    this.drop(now);
  }

  /** As `skip`, for a backlog that is not worth reading. */
  drop(now: number): void {
    this.input.discard(now);
    [this.filled, this.tainted] = [0, false];
  }

  /** Copies the frame so far, and returns its length. With a canceller that is none: its echo is still in it. */
  takeRest(into: Float32Array): number {
    if (this.tainted || this.enhancer?.cancelsEcho) return 0;
    const { filled } = this;
    into.set(this.frame.subarray(0, filled));
    this.filled = 0;
    return filled;
  }
}
