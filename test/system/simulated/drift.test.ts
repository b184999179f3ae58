// A day of one talk, on simulated time. Decoding it would take minutes, so a frame holds its samples as they are.
import { expect, test } from "bun:test";
import { Margin } from "../../../services/engine/audio/playout/margin.ts";
import { Player } from "../../../services/engine/audio/playout/player.ts";
import { during, tone } from "../../support/sound.ts";

const DAY_FRAMES = 24 * 3600 * 100;
const [HZ, LEVEL] = [230, 0.25];
/** The tone repeats after 100 ms. */
const FRAMES = Array.from({ length: 10 }, (_, index) => [during(tone(HZ, 100, LEVEL), 10 * index, 10 * index + 10)]);
/** Each sample of a sine is this times the one before, less the one before that. */
const RECURRENCE = 2 * Math.cos((2 * Math.PI * HZ) / 48_000);

test.each([200, -200])("a day from a sound card that is %d ppm off has no click, gap or growing delay", (ppm) => {
  const decoder = { decode: (samples, frame) => (samples ? frame.set(samples) : frame.fill(0)) };
  const packetOf = (number) => {
    const sequence = number % 65_536;
    return { sequence, sources: [{ sequence }], frames: FRAMES[number % FRAMES.length] };
  };
  // With up to 2 ms of jitter, which repeats only after minutes.
  const arrivalOf = (number) => (10 * number) / (1 + ppm / 1e6) + ((number * 7919) % 20_011) / 10_000;
  const player = new Player(0, packetOf(0), { decoder: () => decoder }, new Margin({ minMs: 3, maxMs: 900 }));
  const frame = new Float32Array(480);
  let [sent, before, last, worst, softest, deepest] = [0, 0, 0, 0, LEVEL, 0];
  for (let tick = 0; tick < DAY_FRAMES; tick++) {
    for (; arrivalOf(sent) <= 10 * tick; sent++) player.insert(arrivalOf(sent), packetOf(sent));
    const { depth } = player;
    player.play(10 * tick, frame);
    let [off, highest] = [0, 0];
    for (let at = 0; at < 480; at++) {
      const sample = frame[at];
      const error = Math.abs(sample - RECURRENCE * last + before);
      if (error > off) off = error;
      if (sample > highest) highest = sample;
      before = last;
      last = sample;
    }
    if (tick < 500) continue;
    worst = Math.max(worst, off);
    softest = Math.min(softest, highest);
    deepest = Math.max(deepest, depth);
  }
  // Uncorrected, the two would be 17 s apart.
  expect(Math.abs(sent - DAY_FRAMES)).toBeCloseTo(1728, -1);
  expect(deepest).toBeLessThanOrEqual(4);
  expect(worst).toBeLessThan(1e-4);
  expect(softest).toBeGreaterThan(0.95 * LEVEL);
});
