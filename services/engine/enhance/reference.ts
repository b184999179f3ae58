import { FRAME_SAMPLES, SAMPLES_PER_MS } from "../../../hal/audio/device.ts";
import { rms } from "../audio/dsp.ts";
import { ECHO_TAIL_SAMPLES } from "./speex.ts";

/** Sound below this level, such as a silent talker's hiss, leaves no echo worth cancelling. */
const QUIET = 0.002;
const CAPACITY = 1 << 15;
/** The least time from writing a frame to hearing its echo. The reference may lag by no more. */
const MAX_LEAD = 20 * SAMPLES_PER_MS;
/** A lag that lasts these 2 s is skipped: the microphone has lost sound, or its clock is slower. */
const WATCH_FRAMES = 200;

/**
 * What the speaker played, handed out in step with the microphone. The canceller must learn the room again whenever
 * that step changes, so it changes only when the queue runs empty or the echo would come first.
 */
export class Reference {
  private readonly queue = new Float32Array(CAPACITY);
  private written = 0;
  private taken = 0;
  private soundEndsAt = Number.NEGATIVE_INFINITY;
  private leastLead = CAPACITY;
  private watched = 0;

  /** Whether the frame last taken can have an echo. */
  get isSounding(): boolean {
    return this.taken - this.soundEndsAt < ECHO_TAIL_SAMPLES + FRAME_SAMPLES;
  }

  add(frame: Float32Array): void {
    for (let index = 0; index < FRAME_SAMPLES; index++) this.queue[(this.written + index) % CAPACITY] = frame[index];
    this.written += FRAME_SAMPLES;
    if (rms(frame) > QUIET) this.soundEndsAt = this.written;
    if (this.written - this.taken > CAPACITY) this.taken = this.written - FRAME_SAMPLES;
  }

  take(frame: Float32Array): void {
    if (this.taken === this.written) {
      frame.fill(0);
      return;
    }
    for (let index = 0; index < FRAME_SAMPLES; index++) frame[index] = this.queue[(this.taken + index) % CAPACITY];
    this.taken += FRAME_SAMPLES;
    this.leastLead = Math.min(this.leastLead, this.written - this.taken);
    if (++this.watched < WATCH_FRAMES) return;
    if (this.leastLead >= MAX_LEAD) this.taken += this.leastLead;
    this.watched = 0;
    this.leastLead = CAPACITY;
  }
}
