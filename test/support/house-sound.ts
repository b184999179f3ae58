// The microphones and speakers of a simulated house. Positions are in samples of the house's time.
import { NullOutput } from "../../hal/audio/generated.ts";
import { seeded } from "./seeded.ts";
import { PER_MS } from "./sound.ts";

/** A sound card's buffer. What is not read by then is lost. */
const BUFFER = 120 * PER_MS;
/** 2.7 s, longer than any echo. */
const AIR = 1 << 17;

/** Picks up what is said in the room, whether or not the button is held. */
export class Microphone {
  sounds = [];
  /** Speakers in earshot, each with the `taps` of the way from it. */
  paths = [];
  position = 0;
  /** By how many parts in a million its clock runs fast. */
  ppm = 0;
  /** A pipe keeps far more than a card does. */
  capacity = BUFFER;

  constructor(readonly house) {}

  get captured() {
    return Math.floor(this.house.now * PER_MS * (1 + this.ppm / 1e6));
  }

  read(_now, into) {
    this.position = Math.max(this.position, this.captured - this.capacity);
    const { position } = this;
    const count = Math.min(into.length, this.captured - position);
    into.fill(0, 0, count);
    for (const { start, samples } of this.sounds) {
      const end = Math.min(count, start + samples.length - position);
      for (let at = Math.max(0, start - position); at < end; at++) into[at] += samples[position + at - start];
    }
    for (const { speaker, taps } of this.paths) {
      const { air } = speaker;
      for (const { delay, gain } of taps)
        for (let at = 0; at < count; at++) into[at] += gain * air[(position + at - delay) & (AIR - 1)];
    }
    if (this.paths.length > 0) for (let at = 0; at < count; at++) into[at] = Math.max(-1, Math.min(1, into[at]));
    this.position += count;
    return count;
  }

  discard() {
    this.position = this.captured;
  }
}

/** A plain loop: `some` would take a quarter of a simulation's time. */
function hasSound(frame) {
  for (let at = 0; at < frame.length; at++) if (frame[at] !== 0) return true;
  return false;
}

/** As in a sound card, a frame that is written a little late still follows on the one before. */
export class Speaker extends NullOutput {
  frames = [];
  air = new Float32Array(AIR);

  constructor(readonly house) {
    super();
  }

  write(now, frame) {
    const at = this.house.now - (now - this.dueAt(now));
    super.write(now, frame);
    const { air } = this;
    const start = (at * PER_MS) & (AIR - 1);
    const fits = Math.min(frame.length, AIR - start);
    air.set(fits === frame.length ? frame : frame.subarray(0, fits), start);
    if (fits < frame.length) air.set(frame.subarray(fits));
    if (hasSound(frame)) this.frames.push({ at, samples: frame.slice() });
  }
}

/**
 * The way from a speaker to a microphone: the cards' buffers and the air, then the direct sound and a thousand
 * reflections a second, which fall by 60 dB in `reverbMs`. Noise comes through at `gain`.
 */
export function roomTaps(seed, { gain, delayMs = 18, directShare = 0.7, reverbMs = 300 }) {
  const random = seeded(seed);
  const reflections = Array.from({ length: reverbMs }, (_, ms) => ({
    delay: Math.round((delayMs + 2 + ms + random.next()) * PER_MS),
    gain: Math.sign(random.next() - 0.5) * 10 ** ((-3 * ms) / reverbMs),
  }));
  const energy = reflections.reduce((sum, tap) => sum + tap.gain ** 2, 0);
  const scale = gain * Math.sqrt((1 - directShare) / energy);
  const direct = { delay: delayMs * PER_MS, gain: gain * Math.sqrt(directShare) };
  return [direct, ...reflections.map((tap) => ({ ...tap, gain: tap.gain * scale }))].filter((tap) => tap.gain !== 0);
}
