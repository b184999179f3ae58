import { SAMPLE_RATE } from "../../../../hal/audio/device.ts";
import { FULL_SCALE } from "../../../../hal/audio/streamed.ts";

/** How long the start of a talk waits for late pieces. */
const LEAD_S = 0.1;
const MAX_BEHIND_S = 1;

/** Plays pieces of sound end to end. It needs no worklet, so that a page without HTTPS can still listen. */
export class Speaker {
  private readonly context = new AudioContext({ sampleRate: SAMPLE_RATE });
  /** In samples, so that the pieces meet exactly. */
  private next = 0;

  /** With `whole`, nothing is dropped however much is waiting. */
  play(samples: Int16Array, whole = false): void {
    const { context } = this;
    const now = Math.ceil(context.currentTime * SAMPLE_RATE);
    if (context.state !== "running") void context.resume();
    if (samples.length === 0 || (!whole && this.next - now > MAX_BEHIND_S * SAMPLE_RATE)) return;
    if (this.next <= now) this.next = now + LEAD_S * SAMPLE_RATE;
    const buffer = context.createBuffer(1, samples.length, SAMPLE_RATE);
    buffer.getChannelData(0).set(Float32Array.from(samples, (sample) => sample / FULL_SCALE));
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.start(this.next / SAMPLE_RATE);
    this.next += samples.length;
  }

  close(): void {
    void this.context.close();
  }
}
