import { ramp, rms } from "../audio/dsp.ts";

/** Stays open through the quiet ends of words. */
const HOLD_FRAMES = 20;

/** Keeps the hiss of a talker who says nothing out of the mix. */
export class Gate {
  private hold = 0;
  private gain = 1;

  constructor(private readonly threshold: number) {}

  /** Fades the frame where the gate moves, and returns whether any of it passes. */
  apply(frame: Float32Array): boolean {
    this.hold = rms(frame) >= this.threshold ? HOLD_FRAMES : Math.max(0, this.hold - 1);
    const from = this.gain;
    const to = this.hold > 0 ? 1 : 0;
    this.gain = to;
    ramp(frame, from, to);
    return from + to > 0;
  }
}
