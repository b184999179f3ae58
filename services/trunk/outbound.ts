import { FRAME_MS, FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { Pacer } from "../../hal/audio/pacer.ts";
import { Listener } from "../audio/listener.ts";
import type { Format } from "../audio/loss/format.ts";
import type { Encoder, Opus } from "../audio/opus.ts";
import type { JitterBounds } from "../audio/playout/margin.ts";
import type { VoicePacket } from "../audio/voice-packet.ts";
import type { StationId } from "../link/keys.ts";
import type { Speech } from "../mumble/voice-formats.ts";

const BITRATE = { good: 40_000, least: 6000 };
/** IP, UDP, the cipher's header and Mumble's, all of which a server counts. */
const HEADER_BITS = 8 * 44;
/** The bitrate varies, and a server drops what passes its limit. */
const USABLE_SHARE = 0.9;
/** After this long, Mumble's own client counts from 0 again. */
const RESTART_MS = 5000;

/** The shortest packets that leave a good bitrate within a server's limit. */
function formatWithin(bandwidth: number, most: number): Format {
  const formats = [1, 2, 4, 6].map((framesPerPacket) => {
    const left = USABLE_SHARE * bandwidth - (HEADER_BITS * 1000) / (framesPerPacket * FRAME_MS);
    return { framesPerPacket, bitrate: Math.floor(Math.max(BITRATE.least, Math.min(most, left))) };
  });
  return formats.find(({ bitrate }) => bitrate >= Math.min(most, BITRATE.good)) ?? formats[3];
}

export interface OutboundOptions {
  readonly opus: Opus;
  readonly jitter: JitterBounds;
  /** The most, whatever the server allows. */
  readonly bitrate: number;
  bandwidth(): number;
  speak(speech: Speech): void;
}

interface Talk {
  readonly encoder: Encoder;
  readonly samples: Float32Array;
  filled: number;
}

/** Listens to the channel as a station does, and makes of that the one stream that a Mumble user may send. */
export class Outbound {
  private readonly listener: Listener;
  private readonly frame = new Float32Array(FRAME_SAMPLES);
  private pacer = new Pacer();
  private talk: Talk | null = null;
  private frameNumber = 0;
  private endedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly options: OutboundOptions) {
    this.listener = new Listener(options.opus, options.jitter);
  }

  receive(now: number, from: StationId, packet: VoicePacket): void {
    if (this.listener.isIdle && !this.talk) this.pacer = new Pacer();
    this.listener.receive(now, from, packet);
  }

  /** Returns when it next has work. */
  advance(now: number): number {
    const { listener, pacer, frame } = this;
    for (; (this.talk || !listener.isIdle) && pacer.dueAt(now) <= now; pacer.step(now)) {
      const wasIdle = listener.isIdle;
      if (listener.render(now, frame)) this.talk ??= this.begin(now);
      if (this.talk) this.add(now, this.talk, wasIdle);
    }
    return this.talk || !listener.isIdle ? pacer.dueAt(now) : Number.POSITIVE_INFINITY;
  }

  close(): void {
    this.listener.retain(() => false);
    this.talk?.encoder.release();
    this.talk = null;
  }

  private begin(now: number): Talk {
    const { opus, bandwidth, bitrate: most } = this.options;
    const [{ bitrate, framesPerPacket }, pauseMs] = [formatWithin(bandwidth(), most), now - this.endedAt];
    this.frameNumber = pauseMs > RESTART_MS ? 0 : this.frameNumber + Math.floor(pauseMs / FRAME_MS);
    return { encoder: opus.encoder(bitrate), samples: new Float32Array(framesPerPacket * FRAME_SAMPLES), filled: 0 };
  }

  private add(now: number, talk: Talk, end: boolean): void {
    const { encoder, samples } = talk;
    samples.set(this.frame, talk.filled);
    talk.filled += FRAME_SAMPLES;
    if (talk.filled < samples.length && !end) return;
    this.options.speak({ frame: this.frameNumber, opus: encoder.encode(samples.fill(0, talk.filled)), end });
    this.frameNumber += samples.length / FRAME_SAMPLES;
    talk.filled = 0;
    if (!end) return;
    encoder.release();
    [this.talk, this.endedAt] = [null, now];
  }
}
