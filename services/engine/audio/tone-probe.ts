import { SAMPLE_RATE, SAMPLES_PER_MS } from "../../../hal/audio/device.ts";
import { type Note, soundOfNotes } from "./cues.ts";
import { rms } from "./dsp.ts";

/** Three tones, since a room or a small speaker can swallow one. None is a harmonic of another. */
const PITCHES = [700, 1100, 1700];
const NOTES: readonly Note[] = PITCHES.map((hz) => [hz, 400]);
const WINDOW = 100 * SAMPLES_PER_MS;
/** These first samples are ignored, since a microphone thumps as it starts. */
const WARM_UP = 3 * WINDOW;
const QUIET_END = WARM_UP + 5 * WINDOW;
/** How long to keep listening, for the delay of the sound card or a sound server. */
const AFTER_MS = 1000;
const GIVE_UP_MS = 8000;
/** A tone must be this far above the room at its pitch, and above the pitches beside it. */
const MARGIN = 4;
const BESIDE_HZ = 100;
const FAINTEST = 1e-4;

export interface SelfTestResult {
  /** Whether the microphone gave anything but zeros. */
  readonly hasSignal: boolean;
  /** Whether it picked up the speaker. */
  readonly heard: boolean;
  /** The amplitude of the loudest tone that it picked up. */
  readonly level: number;
}

/** Uses the Goertzel algorithm, which is cheap enough for the audio thread. */
function amplitudeAt(window: Float32Array, hz: number): number {
  const factor = 2 * Math.cos((2 * Math.PI * hz) / SAMPLE_RATE);
  let latest = 0;
  let earlier = 0;
  for (let at = 0; at < window.length; at++) {
    const next = window[at] + factor * latest - earlier;
    earlier = latest;
    latest = next;
  }
  return (2 * Math.sqrt(Math.max(0, latest ** 2 + earlier ** 2 - factor * latest * earlier))) / window.length;
}

function windowsOf(samples: Float32Array): Float32Array[] {
  const count = Math.floor(samples.length / WINDOW);
  return Array.from({ length: count }, (_, index) => samples.subarray(index * WINDOW, (index + 1) * WINDOW));
}

/** Listens to the room, has three tones played, and looks for them in what the microphone gives. */
export class ToneProbe {
  private readonly recording = new Float32Array(GIVE_UP_MS * SAMPLES_PER_MS);
  private recorded = 0;
  private hasPlayed = false;
  private endAt: number;

  constructor(
    now: number,
    private readonly play: (tones: Float32Array) => void,
  ) {
    this.endAt = now + GIVE_UP_MS;
  }

  hear(samples: Float32Array): void {
    const kept = samples.subarray(0, this.recording.length - this.recorded);
    this.recording.set(kept, this.recorded);
    this.recorded += kept.length;
  }

  /** Call it every few milliseconds, until it gives the result. */
  advance(now: number): SelfTestResult | null {
    if (!this.hasPlayed && this.recorded >= QUIET_END) {
      const tones = soundOfNotes(NOTES);
      this.hasPlayed = true;
      this.endAt = now + tones.length / SAMPLES_PER_MS + AFTER_MS;
      this.play(tones);
    }
    return now < this.endAt ? null : this.judge();
  }

  private judge(): SelfTestResult {
    const quiet = windowsOf(this.recording.subarray(WARM_UP, QUIET_END));
    const played = windowsOf(this.recording.subarray(QUIET_END, this.recorded));
    const levels = PITCHES.map((hz) => {
      const room = Math.max(FAINTEST / MARGIN, ...quiet.map((window) => amplitudeAt(window, hz)));
      const found = played.flatMap((window) => {
        const level = amplitudeAt(window, hz);
        const beside = Math.max(amplitudeAt(window, hz - BESIDE_HZ), amplitudeAt(window, hz + BESIDE_HZ));
        return level > MARGIN * Math.max(room, beside) ? level : [];
      });
      // Two windows must have the tone, since a voice can pass through its pitch in one.
      return found.length >= 2 ? Math.max(...found) : 0;
    });
    return {
      hasSignal: rms(this.recording) > 0,
      heard: levels.filter(Boolean).length >= 2,
      level: Math.max(...levels),
    };
  }
}
