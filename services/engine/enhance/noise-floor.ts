import { rms } from "../audio/dsp.ts";

/** Smooths the level, so that one quiet block does not set the floor. */
const WEIGHT = 0.2;
/** The floor rises by this factor each block, which is 3.5 dB a second. */
const RISE = 1.002;
const LOWEST = 1e-4;
const ABOVE = 2.5;

/** Follows the level between words. */
export class NoiseFloor {
  private level: number | null = null;
  private floor = Number.POSITIVE_INFINITY;

  /** Returns whether the block stands out from the noise. */
  hear(block: Float32Array): boolean {
    const level = rms(block);
    this.level = this.level === null ? level : this.level + WEIGHT * (level - this.level);
    this.floor = Math.max(LOWEST, Math.min(this.level, this.floor * RISE));
    return level > ABOVE * this.floor;
  }
}
