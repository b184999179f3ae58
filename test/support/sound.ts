// Test signals, and ways to judge what came out of a speaker. All are 48 kHz mono floats.
import { Resampler } from "../../hal/audio/resampler.ts";
import { seeded } from "./seeded.ts";

export const PER_MS = 48;

export function tone(hz, ms, level = 0.25, rate = 48_000) {
  return Float32Array.from({ length: (ms * rate) / 1000 }, (_, at) => level * Math.sin((2 * Math.PI * hz * at) / rate));
}

export function silence(ms) {
  return new Float32Array(ms * PER_MS);
}

export function concat(parts) {
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Loud from its first sample to its last, and no stretch of it is like another, so any lost piece shows. */
export function babble(seed, ms) {
  const random = seeded(seed);
  const partials = [400, 1100, 2000].map((lowHz) => ({ lowHz, hz: 0, phase: 0 }));
  return Float32Array.from({ length: ms * PER_MS }, (_, at) => {
    let sample = 0;
    for (const partial of partials) {
      if (at % (15 * PER_MS) === 0) partial.hz = partial.lowHz + 600 * random.next();
      partial.phase += (2 * Math.PI * partial.hz) / 48_000;
      sample += 0.1 * Math.sin(partial.phase);
    }
    return sample;
  });
}

export function noise(seed, ms, rms) {
  const bytes = seeded(seed).bytes(ms * PER_MS);
  return Float32Array.from(bytes, (byte) => (byte - 127.5) * (rms / 73.9));
}

export function scaled(samples, gain) {
  return samples.map((sample) => sample * gain);
}

export function decibels(ratio) {
  return 20 * Math.log10(ratio);
}

export function during(samples, fromMs, toMs = Number.POSITIVE_INFINITY) {
  return samples.subarray(Math.round(fromMs * PER_MS), Math.round(toMs * PER_MS));
}

/** From half a second before the first sound, so that it does not matter how long that took to come. */
export function fromFirstSound(samples) {
  const first = samples.findIndex((sample) => Math.abs(sample) > 0.001);
  return samples.subarray(Math.max(0, first - 500 * PER_MS));
}

export function peak(samples) {
  return samples.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0);
}

export function level(samples) {
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

function windows(samples, ms) {
  const size = ms * PER_MS;
  return Array.from({ length: Math.floor(samples.length / size) }, (_, at) =>
    samples.subarray(at * size, (at + 1) * size),
  );
}

/** The amplitude of one frequency. */
export function amplitudeAt(samples, hz, rate = 48_000) {
  let [real, imaginary] = [0, 0];
  for (let at = 0; at < samples.length; at++) {
    const weighted = samples[at] * (1 - Math.cos((2 * Math.PI * at) / samples.length));
    real += weighted * Math.cos((2 * Math.PI * hz * at) / rate);
    imaginary += weighted * Math.sin((2 * Math.PI * hz * at) / rate);
  }
  return (2 * Math.hypot(real, imaginary)) / samples.length;
}

/** For how many milliseconds a tone is clearly there. */
export function toneMs(samples, hz) {
  return 10 * windows(samples, 10).filter((window) => amplitudeAt(window, hz) > 0.06).length;
}

/** The largest jump between neighbouring samples: a click, if it is more than the signal itself makes. */
export function largestStep(samples) {
  return samples.reduce((most, sample, at) => (at === 0 ? 0 : Math.max(most, Math.abs(sample - samples[at - 1]))), 0);
}

/**
 * The largest third difference, which low tones hardly have. Opus on such a tone stays under 0.005, and a step
 * gives twice its height.
 */
export function sharpest(samples) {
  let most = 0;
  for (let at = 3; at < samples.length; at++)
    most = Math.max(most, Math.abs(samples[at] - 3 * samples[at - 1] + 3 * samples[at - 2] - samples[at - 3]));
  return most;
}

function decimate(samples) {
  const resampler = new Resampler(48_000, 8000);
  resampler.push(concat([samples, silence(10)]));
  const result = new Float32Array(Math.floor(samples.length / 6));
  resampler.pull(result);
  return result;
}

/** A test that traces speech spends most of its processor time here. A piece has 8 samples to a millisecond. */
function productAt(piece, heard, at) {
  let sum = 0;
  for (let index = 0, place = at; index < piece.length; index += 4, place += 4) {
    const pair = piece[index] * heard[place] + piece[index + 1] * heard[place + 1];
    sum += pair + (piece[index + 2] * heard[place + 2] + piece[index + 3] * heard[place + 3]);
  }
  return sum;
}

function bestMatch(piece, heard, from, to) {
  const size = piece.length;
  const norm = level(piece) * Math.sqrt(size);
  const best = { score: 0, at: from };
  let energy = heard.subarray(from, from + size - 1).reduce((sum, sample) => sum + sample * sample, 1e-4);
  for (let at = from; at <= Math.min(to, heard.length - size); at++) {
    energy += heard[at + size - 1] * heard[at + size - 1];
    const score = productAt(piece, heard, at) / (norm * Math.sqrt(energy));
    if (score > best.score) Object.assign(best, { score, at });
    energy -= heard[at] * heard[at];
  }
  return best;
}

/**
 * Looks for each loud piece of `spoken` in `heard`, up to `maxDelayMs` later. A piece's score is its best
 * normalised correlation: near 1 if it arrived alone, about 0.7 beside one other talker.
 */
export function trace(spoken, heard, maxDelayMs = 400, pieceMs = 40, loud = 0.01) {
  const [reference, recording] = [decimate(spoken), decimate(heard)];
  // Stretching leaves sound at any delay, also one between two samples of the recording.
  let between = null;
  const size = pieceMs * 8;
  const pieces = [];
  for (let from = 0; from + size <= reference.length; from += size) {
    const piece = reference.subarray(from, from + size);
    if (level(piece) < loud) continue;
    let { score, at } = bestMatch(piece, recording, from, from + maxDelayMs * 8);
    if (score > 0.6 && score < 0.97) {
      between ??= [2, 4].map((shift) => decimate(heard.subarray(shift)));
      score = Math.max(score, ...between.map((shifted) => bestMatch(piece, shifted, Math.max(0, at - 1), at).score));
    }
    pieces.push({ spokenMs: from / 8, heardMs: at / 8, delayMs: (at - from) / 8, score });
  }
  return pieces;
}

/** The share of the pieces that arrived. */
export function share(pieces, minScore = 0.85) {
  return pieces.filter(({ score }) => score >= minScore).length / pieces.length;
}

/** The longest time in which the speaker played nothing that was said. Concealment counts as gap. */
export function longestGapMs(pieces) {
  const times = pieces.filter(({ score }) => score >= 0.9).map(({ heardMs }) => heardMs);
  return Math.max(0, ...times.slice(1).map((time, index) => time - times[index] - 40));
}

/** The level that a tone reaches for half a second in all. An emulated processor that falls behind only adds softer parts. */
export function fullLevel(samples, hz) {
  const count = Math.floor(samples.length / PER_MS / 20);
  const levels = Array.from({ length: count }, (_, at) => amplitudeAt(during(samples, 20 * at, 20 * at + 20), hz));
  return levels.sort((a, b) => b - a)[24] ?? 0;
}
