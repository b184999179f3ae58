import { FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { TokenBucket } from "../common/token-bucket.ts";
import { fadeIn, rms, settle } from "../engine/audio/dsp.ts";
import type { Decoder, Encoder, Opus } from "../engine/audio/opus.ts";
import type { StationId } from "../protocol/keys.ts";
import { wrap } from "../protocol/sequence.ts";
import type { VoicePacket } from "../protocol/voice-packet.ts";
import type { Speech } from "./driver.ts";

const BITRATE = 48_000;
/** How long a packet waits for one that it overtook. */
const REORDER_MS = 40;
/** Ends a talk whose end marker was lost, just before listeners would give up on it. */
const TIMEOUT_MS = 450;
/** A longer gap is a pause, after which a new talk begins. */
const MAX_CONCEALED_FRAMES = 12;
/** A frame number further back than this means that the sender has restarted its count. */
const MAX_LATE_FRAMES = 100;
/** A client that sends all the time must not keep every speaker open with its silence. */
const QUIET = { level: 0.0005, frames: 100 };
/** A sender may run slightly faster than real time, and catch up 2 s after a stall. */
const FRAME_RATE = { perSecond: 101, burst: 200 };
/** Each talk takes a stream at every listener for a moment. Nobody starts to speak more often than this. */
const TALK_RATE = { perSecond: 3, burst: 4 };
/** This many frames fit in a datagram, however large each is. */
const FRAMES_PER_PACKET = 8;

export interface InboundOptions {
  readonly opus: Opus;
  /** For the far end's codec. `close` releases it. */
  readonly decoder: Decoder;
  /** Gives a new talk its number, or null if too many are open. */
  openTalk(): number | null;
  send(packet: VoicePacket): void;
}

interface Talk {
  readonly number: number;
  readonly encoder: Encoder;
  sequence: number;
  frames: Uint8Array[];
  quietFrames: number;
}

/**
 * Turns one stream from the far end, in packets of any length, into talks such as a station sends. Frames are
 * passed on as they arrive, and each listener's own jitter buffer evens them out.
 */
export class Inbound {
  private readonly frame = new Float32Array(FRAME_SAMPLES);
  private readonly pace = new TokenBucket(FRAME_RATE);
  private readonly openings = new TokenBucket(TALK_RATE);
  private held: { readonly speech: Speech; readonly at: number }[] = [];
  private last: { readonly frame: number; readonly frames: number } | null = null;
  private filled = 0;
  private lastSample = 0;
  private talk: Talk | null = null;
  private heardAt = 0;

  constructor(
    private readonly id: StationId,
    private readonly options: InboundOptions,
  ) {}

  get isTalking(): boolean {
    return this.talk !== null;
  }

  receive(now: number, speech: Speech): void {
    this.heardAt = now;
    if (!this.pace.has(now)) return;
    this.held = [...this.held, { speech, at: now }].sort((a, b) => a.speech.frame - b.speech.frame);
    this.advance(now);
  }

  /** Returns when it next has work, or null once the user has stopped sending. */
  advance(now: number): number | null {
    for (let [next] = this.held; next; [next] = this.held) {
      const missing = this.last ? next.speech.frame - this.last.frame - Math.max(1, this.last.frames) : 0;
      const giveUpAt = Math.min(...this.held.map(({ at }) => at)) + REORDER_MS;
      if (missing > 0 && now < giveUpAt && this.held.length <= MAX_CONCEALED_FRAMES) return giveUpAt;
      this.held.shift();
      this.take(now, next.speech, missing);
    }
    return now < this.heardAt + TIMEOUT_MS ? this.heardAt + TIMEOUT_MS : null;
  }

  close(): void {
    this.endTalk();
    this.options.decoder.release();
  }

  private take(now: number, { frame, payload, end }: Speech, missing: number): void {
    const { last } = this;
    const { decoder } = this.options;
    // Packets of under 10 ms share a number. Some clients count packets instead, so a small step forward is no fault.
    const back = last ? last.frame - frame : -1;
    if (back >= (last?.frames === 0 || end ? 1 : 0) && back < MAX_LATE_FRAMES) return;
    if (back >= MAX_LATE_FRAMES || missing > MAX_CONCEALED_FRAMES) this.endTalk();
    for (let count = 0; this.talk && count < missing; count++) {
      const concealed = new Float32Array(FRAME_SAMPLES);
      decoder.decode(null, concealed);
      this.add(now, concealed);
    }
    const samples = decoder.decodeAny(payload) ?? new Float32Array();
    this.add(now, samples);
    this.last = end ? null : { frame, frames: Math.floor(samples.length / FRAME_SAMPLES) };
    if (end) this.endTalk();
    else if (this.talk?.frames.length) this.flush(this.talk, false);
  }

  private add(now: number, samples: Float32Array): void {
    for (let at = 0; at < samples.length; ) {
      const part = samples.subarray(at, at + FRAME_SAMPLES - this.filled);
      this.frame.set(part, this.filled);
      at += part.length;
      this.filled = (this.filled + part.length) % FRAME_SAMPLES;
      this.lastSample = part[part.length - 1];
      if (this.filled === 0 && this.pace.take(now)) this.encode(now);
    }
  }

  private encode(now: number): void {
    const { frame, options } = this;
    const isQuiet = rms(frame) < QUIET.level;
    const number = this.talk || isQuiet || !this.openings.take(now) ? null : options.openTalk();
    if (number !== null) {
      this.talk = { number, encoder: options.opus.encoder(BITRATE), sequence: 0, frames: [], quietFrames: 0 };
      fadeIn(frame);
    }
    const { talk } = this;
    if (!talk) return;
    if (talk.frames.length >= FRAMES_PER_PACKET) this.flush(talk, false);
    talk.frames.push(talk.encoder.encode(frame));
    talk.quietFrames = isQuiet ? talk.quietFrames + 1 : 0;
    if (talk.quietFrames >= QUIET.frames) this.endTalk();
  }

  /** One more frame brings the sound to rest, and pushes out what the encoder holds back. */
  private endTalk(): void {
    const { talk, frame, filled } = this;
    this.talk = null;
    this.filled = 0;
    if (!talk) return;
    settle(frame.subarray(filled).fill(0), this.lastSample);
    talk.frames.push(talk.encoder.encode(frame));
    talk.encoder.release();
    this.flush(talk, true);
  }

  /** The voice engine fills in `channelTag`. */
  private flush(talk: Talk, end: boolean): void {
    const { number: stream, sequence, frames } = talk;
    talk.sequence = wrap(sequence + frames.length);
    talk.frames = [];
    const sources = [{ id: this.id, talk: stream, sequence }];
    this.options.send({ kind: "talk", end, channelTag: 0, stream, sequence, sources, frames });
  }
}
