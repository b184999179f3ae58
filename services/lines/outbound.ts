import { FRAME_MS, FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { Pacer } from "../../hal/audio/pacer.ts";
import { Listener } from "../engine/audio/listener.ts";
import type { Opus } from "../engine/audio/opus.ts";
import type { JitterBounds } from "../engine/audio/playout/margin.ts";
import type { StationId } from "../protocol/keys.ts";
import type { VoicePacket } from "../protocol/voice-packet.ts";
import type { Speech, TalkEncoder } from "./driver.ts";

/** After a pause this long, frames are numbered from 0 again, as Mumble's own client does. */
const RESTART_MS = 5000;

export interface OutboundOptions {
  readonly opus: Opus;
  readonly jitter: JitterBounds;
  encoder(): TalkEncoder;
  speak(speech: Speech): void;
}

interface Talk {
  readonly encoder: TalkEncoder["encoder"];
  readonly samples: Float32Array;
  filled: number;
}

/** Listens to the channel as a station does, and encodes what it hears as one stream for the far end. */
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
    const { encoder, framesPerPacket } = this.options.encoder();
    const pauseMs = now - this.endedAt;
    this.frameNumber = pauseMs > RESTART_MS ? 0 : this.frameNumber + Math.floor(pauseMs / FRAME_MS);
    return { encoder, samples: new Float32Array(framesPerPacket * FRAME_SAMPLES), filled: 0 };
  }

  private add(now: number, talk: Talk, end: boolean): void {
    const { encoder, samples } = talk;
    samples.set(this.frame, talk.filled);
    talk.filled += FRAME_SAMPLES;
    if (talk.filled < samples.length && !end) return;
    this.options.speak({ frame: this.frameNumber, payload: encoder.encode(samples.fill(0, talk.filled)), end });
    this.frameNumber += samples.length / FRAME_SAMPLES;
    talk.filled = 0;
    if (!end) return;
    encoder.release();
    this.talk = null;
    this.endedAt = now;
  }
}
