import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";
import { FULL_SCALE } from "../../../hal/audio/streamed.ts";
import { fadeIn } from "../audio/dsp.ts";
import { HighPass } from "./high-pass.ts";
import { HowlGuard } from "./howl-guard.ts";
import { NoiseFloor } from "./noise-floor.ts";
import { Reference } from "./reference.ts";
import { BLOCK_SAMPLES, type Processor, type Speex } from "./speex.ts";

function toBlock(samples: Float32Array, block: Int16Array): Int16Array {
  for (let index = 0; index < block.length; index++)
    block[index] = Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(samples[index] * FULL_SCALE)));
  return block;
}

function fromBlock(block: Int16Array, samples: Float32Array): void {
  for (let index = 0; index < block.length; index++) samples[index] = block[index] / FULL_SCALE;
}

/**
 * Cleans one microphone's speech and evens its level, with 5 ms of delay. What it learns of the room lasts from one
 * talk to the next. Without libspeexdsp it only filters out rumble and stops howls.
 */
export class Enhancer {
  private readonly processor: Processor | null;
  private readonly reference: Reference | null;
  private readonly highPass = new HighPass();
  private readonly noise = new NoiseFloor();
  private readonly guard = new HowlGuard();
  private readonly played = new Float32Array(FRAME_SAMPLES);
  private readonly blocks = [new Int16Array(BLOCK_SAMPLES), new Int16Array(BLOCK_SAMPLES)];
  private resting = true;

  constructor(speex: Speex | null, cancelsEcho: boolean) {
    this.processor = speex?.() ?? null;
    this.reference = speex && cancelsEcho ? new Reference() : null;
  }

  /** If true, the enhancer must be given every frame that is played and every frame that is captured. */
  get cancelsEcho(): boolean {
    return this.reference !== null;
  }

  notePlayed(frame: Float32Array): void {
    this.reference?.add(frame);
  }

  /** Takes a captured frame that is not sent. The canceller learns from it, and so is ready at the next press. */
  overhear(frame: Float32Array): void {
    this.reference?.take(this.played);
    if (!this.reference?.isSounding) return;
    for (let at = 0; at < FRAME_SAMPLES; at += BLOCK_SAMPLES) this.cancelEcho(frame, at);
  }

  /**
   * `fresh` is false for a frame that was already overheard, or that no microphone gave. Returns the last sample less
   * its echo, before any filter or gain, from which the end of a talk fades out.
   */
  enhance(frame: Float32Array, fresh: boolean): number {
    const { processor, guard } = this;
    let last = 0;
    if (fresh) this.reference?.take(this.played);
    for (let at = 0; at < FRAME_SAMPLES; at += BLOCK_SAMPLES) {
      const samples = frame.subarray(at, at + BLOCK_SAMPLES);
      if (fresh && this.reference) fromBlock(this.cancelEcho(frame, at), samples);
      if (this.resting) fadeIn(samples);
      this.resting = false;
      last = samples[BLOCK_SAMPLES - 1];
      // The canceller has such a filter of its own.
      if (!this.reference) this.highPass.apply(samples);
      guard.hear(samples);
      if (!processor) continue;
      // The gain control would take noise, or what is left of an echo, for a distant talker.
      const isSpeech = fresh && this.noise.hear(samples) && !this.reference?.isSounding;
      processor.polish(toBlock(samples, this.blocks[0]), !isSpeech);
      fromBlock(this.blocks[0], samples);
    }
    guard.apply(frame, processor?.gainDb() ?? 0);
    return last;
  }

  /** Clears the filters after a talk, so that the next holds none of its sound. */
  rest(): void {
    this.resting = true;
    this.highPass.reset();
    this.guard.rest();
    for (let count = 0; count < 2; count++) this.processor?.polish(this.blocks[0].fill(0), true);
  }

  release(): void {
    this.processor?.release();
  }

  private cancelEcho(frame: Float32Array, at: number): Int16Array {
    const [block, played] = this.blocks;
    this.processor?.cancelEcho(toBlock(frame.subarray(at), block), toBlock(this.played.subarray(at), played));
    return block;
  }
}
