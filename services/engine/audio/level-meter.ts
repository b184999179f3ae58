import { rms } from "./dsp.ts";

const FRAMES_PER_READING = 10;

/** Gives the loudest frame's RMS level ten times a second. */
export class LevelMeter {
  private frames = 0;
  private highest = 0;

  constructor(private readonly onReading: (level: number) => void) {}

  add(frame: Float32Array): void {
    this.highest = Math.max(this.highest, rms(frame));
    if (++this.frames < FRAMES_PER_READING) return;
    const level = this.highest;
    this.reset();
    this.onReading(level);
  }

  reset(): void {
    this.frames = 0;
    this.highest = 0;
  }
}
