import { type AudioOutput, FRAME_MS, FRAME_SAMPLES } from "../../../hal/audio/device.ts";

/** How much of the sound card's reserve is spent on waiting for a late frame, before that is concealed. */
const GRACE_MS = 4;
/** During silence this much is written at a time, so that the thread wakes less often. */
export const RESTING_PERIOD_MS = 4 * FRAME_MS;

export interface Sound {
  isAtRest(): boolean;
  isRunningDry(): boolean;
  render(now: number, frame: Float32Array): void;
}

/** Decides when the speaker's next frame is made. */
export class Feeder {
  private readonly frame = new Float32Array(FRAME_SAMPLES);
  private waitingSince: number | null = null;

  constructor(
    private readonly output: AudioOutput,
    private readonly sound: Sound,
  ) {}

  /** Returns when it next has work. */
  advance(now: number): number {
    const { output, sound, frame } = this;
    let dueAt = output.dueAt(now);
    const aheadMs = dueAt <= now && sound.isAtRest() ? RESTING_PERIOD_MS - FRAME_MS : 0;
    for (; dueAt <= now + aheadMs; dueAt = output.dueAt(now)) {
      const since = this.waitingSince ?? Math.min(now, dueAt);
      this.waitingSince = now < since + GRACE_MS && sound.isRunningDry() ? since : null;
      if (this.waitingSince !== null) return since + GRACE_MS;
      // Give the time at which the frame was due, or the player would take the wait for clock drift.
      sound.render(Math.max(since, now - GRACE_MS), frame);
      output.write(now, frame);
    }
    return dueAt;
  }
}
