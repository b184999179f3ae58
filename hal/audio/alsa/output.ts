import { OutputConverter } from "../convert.ts";
import { type AudioOutput, FRAME_MS } from "../device.ts";
import { Pcm } from "./pcm.ts";
import { Reserve } from "./reserve.ts";

/** The minimum of sound that is kept queued in the device. */
const LEAST_RESERVE_MS = 10;
/** ALSA's null and file devices never fill up, so no device may run more than this much ahead of our clock. */
const MAX_SPEED = 1.01;

export class AlsaOutput implements AudioOutput {
  private readonly pcm: Pcm;
  private readonly converter: OutputConverter;
  private readonly reserve = new Reserve();
  private notBefore = Number.NEGATIVE_INFINITY;

  constructor(name: string, onDropout: () => void) {
    this.pcm = new Pcm(name, "playback", onDropout);
    this.converter = new OutputConverter(this.pcm.format);
  }

  dueAt(now: number): number {
    const { pcm } = this;
    const queued = pcm.bufferBlocks - pcm.available(now);
    const wanted =
      Math.max(pcm.blocksIn(LEAST_RESERVE_MS), 2 * pcm.periodBlocks) +
      pcm.blocksIn(this.reserve.extraMs(now, pcm.restarts));
    const reserve = Math.max(0, Math.min(wanted, pcm.bufferBlocks - pcm.blocksIn(FRAME_MS) - 1));
    return Math.max(this.notBefore, now + (1000 * (queued - reserve)) / pcm.format.rate);
  }

  write(now: number, frame: Float32Array): void {
    const bufferMs = (1000 * this.pcm.bufferBlocks) / this.pcm.format.rate;
    this.notBefore = Math.max(this.notBefore, now - bufferMs) + FRAME_MS / MAX_SPEED;
    this.pcm.transfer(this.converter.convert(frame));
  }

  close(): void {
    this.pcm.close();
  }
}
