import { SAMPLE_RATE } from "../../hal/audio/device.ts";

/** A sound's length in ms, its first three formants in Hz, and how much voice and breath it has. */
type Sound = readonly [ms: number, f1: number, f2: number, f3: number, voice: number, breath: number];

const PAUSE: Sound = [140, 500, 1500, 2500, 0, 0];
const H: Sound = [90, 600, 1500, 2500, 0, 0.35];
const L: Sound = [90, 330, 1050, 2800, 0.55, 0];

export const HELLO_HOLLER: readonly Sound[] = [
  H,
  [110, 550, 1770, 2490, 1, 0],
  L,
  [200, 520, 950, 2400, 1, 0],
  [160, 380, 800, 2300, 0.7, 0],
  PAUSE,
  H,
  [190, 720, 1100, 2450, 1, 0],
  L,
  [280, 470, 1300, 1600, 0.8, 0],
  PAUSE,
];

export const WHERE_ARE_YOU: readonly Sound[] = [
  [110, 300, 620, 2200, 0.5, 0],
  [190, 550, 1800, 2500, 1, 0],
  [120, 380, 1150, 1450, 0.7, 0],
  [280, 730, 1100, 2450, 1, 0],
  [120, 420, 1200, 1500, 0.7, 0],
  [130, 260, 2150, 3000, 0.6, 0],
  [330, 310, 900, 2250, 0.9, 0],
  PAUSE,
];

const GLIDE_MS = 25;
const BANDWIDTHS_HZ = [80, 110, 160];
const PEAK = 0.5;

function resonator(bandwidthHz: number): (input: number, centreHz: number) => number {
  const radius = Math.exp((-Math.PI * bandwidthHz) / SAMPLE_RATE);
  let last = 0;
  let beforeLast = 0;
  return (input, centreHz) => {
    const feedback = 2 * radius * Math.cos((2 * Math.PI * centreHz) / SAMPLE_RATE);
    [last, beforeLast] = [(1 - feedback + radius ** 2) * input + feedback * last - radius ** 2 * beforeLast, last];
    return last;
  };
}

/** A small formant synthesiser: a buzz and a hiss through three resonances that glide from sound to sound. */
export function speak(sounds: readonly Sound[], pitchHz: number): Float32Array {
  const targets = sounds.flatMap(([ms, ...target]) => new Array<number[]>((ms * SAMPLE_RATE) / 1000).fill(target));
  const formants = BANDWIDTHS_HZ.map(resonator);
  const current = [...targets[0].slice(0, 3), 0, 0];
  let phase = 0;
  let noise = 1;
  const samples = Float32Array.from(targets, (target, index) => {
    for (const [part, value] of target.entries())
      current[part] += ((value - current[part]) * 1000) / GLIDE_MS / SAMPLE_RATE;
    const progress = index / targets.length;
    phase = (phase + (pitchHz * (1.1 - 0.3 * progress + 0.08 * Math.sin(9 * progress))) / SAMPLE_RATE) % 1;
    noise = (noise * 48_271) % 0x7fff_ffff;
    const source = current[3] * (1 - 2 * phase) + current[4] * 4 * (noise / 0x7fff_ffff - 0.5);
    return formants.reduce((sample, formant, part) => formant(sample, current[part]), source);
  });
  const peak = samples.reduce((highest, sample) => Math.max(highest, Math.abs(sample)), 0);
  return samples.map((sample) => (sample * PEAK) / peak);
}
