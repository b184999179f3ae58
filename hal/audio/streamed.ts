// A remote microphone and speaker, such as a browser's, whose sound travels as 16-bit samples.
import { type AudioInput, hasSound, SAMPLES_PER_MS } from "./device.ts";
import { NullOutput } from "./generated.ts";

export const FULL_SCALE = 32_768;
/** After a longer stall of the connection, the oldest sound is dropped. */
const MAX_QUEUED = 700 * SAMPLES_PER_MS;
/** Silence is still sent for this many frames, so that short pauses keep their length at the other end. */
const PAUSE_FRAMES = 30;

export function toStreamed(samples: Float32Array): Int16Array<ArrayBuffer> {
  const streamed = new Int16Array(samples.length);
  for (let at = 0; at < samples.length; at++)
    streamed[at] = Math.round(Math.max(-1, Math.min(1, samples[at])) * (FULL_SCALE - 1));
  return streamed;
}

export class StreamedInput implements AudioInput {
  private readonly queue = new Int16Array(MAX_QUEUED);
  private filled = 0;

  push(samples: Int16Array): void {
    const kept = samples.subarray(-MAX_QUEUED);
    this.drop(Math.max(0, this.filled + kept.length - MAX_QUEUED));
    this.queue.set(kept, this.filled);
    this.filled += kept.length;
  }

  read(_now: number, into: Float32Array): number {
    const count = Math.min(into.length, this.filled);
    for (let at = 0; at < count; at++) into[at] = this.queue[at] / FULL_SCALE;
    this.drop(count);
    return count;
  }

  discard(): void {
    this.filled = 0;
  }

  close(): void {}

  private drop(count: number): void {
    if (count > 0) this.queue.copyWithin(0, count, this.filled);
    this.filled -= count;
  }
}

/** Sends nothing while nobody speaks. */
export class StreamedOutput extends NullOutput {
  private silentFrames = PAUSE_FRAMES;

  constructor(private readonly send: (samples: Int16Array) => void) {
    super();
  }

  override write(now: number, frame: Float32Array): void {
    super.write(now, frame);
    this.silentFrames = hasSound(frame) ? 0 : this.silentFrames + 1;
    if (this.silentFrames > PAUSE_FRAMES) return;
    this.send(toStreamed(frame));
  }
}
