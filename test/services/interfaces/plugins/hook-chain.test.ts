import { expect, test } from "bun:test";
import fc from "fast-check";
import { HookChain } from "../../../../services/engine/hooks/hook-chain.ts";
import { HookFrame } from "../../../../services/engine/hooks/hook-frame.ts";
import { concat, during, largestStep, level, peak, tone } from "../../../support/sound.ts";

const DEADLINE_MS = 3;
const SPEECH = tone(200, 3000);

/** Plugins on simulated time. Each is `{ change, takesMs }`, where the latter is asked for each frame. */
function chainOf(plugins) {
  const rig = { now: 0, misses: [], waits: [] };
  const lineTo = (index) => {
    const frame = new HookFrame();
    let readyAt = Number.POSITIVE_INFINITY;
    return {
      send(bytes) {
        frame.bytes.set(bytes);
        plugins[index].change(frame);
        readyAt = rig.now + plugins[index].takesMs(rig.now);
        return true;
      },
      receive(into, waitMs) {
        rig.now = Math.max(rig.now, Math.min(readyAt, rig.now + waitMs));
        return rig.now >= readyAt ? frame.bytes.copy(into) : 0;
      },
    };
  };
  const chain = new HookChain({ stopwatch: () => rig.now, lineTo, onMiss: (index) => rig.misses.push(index) });
  chain.set(
    plugins.map((_, descriptor) => ({ descriptor, points: ["microphone"] })),
    DEADLINE_MS,
  );
  rig.pass = (sound, point = "microphone") =>
    concat(
      Array.from({ length: sound.length / 480 }, (_, count) => {
        const [frame, start] = [sound.slice(480 * count, 480 * (count + 1)), Math.max(rig.now, 10 * count)];
        rig.now = start;
        chain.hook(point, frame);
        rig.waits.push(rig.now - start);
        return frame;
      }),
    );
  return rig;
}

const apply = (change, takesMs = () => 0.1) => ({ change: ({ samples }) => samples.set(samples.map(change)), takesMs });

test("hooks work in turn, and only at their own point", () => {
  const rig = chainOf([apply(() => 0.25), apply((sample) => 2 * sample)]);
  expect(new Set(rig.pass(SPEECH))).toEqual(new Set([0.5]));
  expect([rig.pass(SPEECH, "speaker"), rig.misses]).toEqual([SPEECH, []]);
});

test("one that never answers costs one deadline, and the others go on", () => {
  const stuck = apply(
    () => 0,
    () => Number.POSITIVE_INFINITY,
  );
  const rig = chainOf([stuck, apply((sample) => sample / 2)]);
  expect(level(during(rig.pass(SPEECH), 100))).toBeCloseTo(level(SPEECH) / 2, 3);
  expect(rig.waits.filter((ms) => ms > 0.2)).toEqual([expect.closeTo(DEADLINE_MS + 0.1)]);
  expect(rig.misses).toEqual([0]);
});

test("one that is late for a while is bypassed and taken back, with no click", () => {
  const rig = chainOf([
    apply(
      (sample) => -sample,
      (now) => (now >= 1000 && now < 1500 ? 8 : 0.1),
    ),
  ]);
  const shifted = tone(200, 3100).slice(60, 60 + SPEECH.length);
  const heard = rig.pass(shifted);
  expect(during(heard, 1100, 1500)).toEqual(during(shifted, 1100, 1500));
  expect(peak(during(heard, 2500).map((sample, at) => sample + during(shifted, 2500)[at]))).toBeLessThan(1e-6);
  expect(largestStep(heard)).toBeLessThan(0.03);
});

test("whatever plugins do, the sound stays in range and the thread waits for a bounded share of its time", () => {
  const plugin = fc.record({ value: fc.float(), times: fc.array(fc.nat(120), { minLength: 1 }) });
  fc.assert(
    fc.property(fc.array(plugin, { minLength: 1, maxLength: 5 }), (plugins) => {
      const timed = ({ value, times }) =>
        apply(
          () => value,
          (now) => times[Math.floor(now) % times.length] / 20,
        );
      const rig = chainOf(plugins.map(timed));
      expect(rig.pass(during(SPEECH, 0, 1000)).every((sample) => Math.abs(sample) <= 1.0001)).toBe(true);
      expect(Math.max(...rig.waits)).toBeLessThan(1.5 * DEADLINE_MS);
      expect(rig.waits.reduce((sum, ms) => sum + ms)).toBeLessThan(300 + 2 * DEADLINE_MS);
    }),
    { seed: 1, numRuns: 100 },
  );
});
