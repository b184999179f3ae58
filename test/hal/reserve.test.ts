import { expect, test } from "bun:test";
import { Reserve } from "../../hal/audio/alsa/reserve.ts";

test("underruns after the start raise a speaker's reserve, up to a limit, and calm lowers it", () => {
  const reserve = new Reserve();
  const steps = [
    [0, 0],
    [1000, 2],
    [5000, 3],
    [6000, 4],
    [7000, 5],
    [36_000, 5],
    [37_000, 5],
    [67_000, 5],
  ];
  expect(steps.map(([now, underruns]) => reserve.extraMs(now, underruns))).toEqual([0, 0, 5, 10, 20, 20, 15, 10]);
  for (let underruns = 6; underruns < 50; underruns++) reserve.extraMs(70_000, underruns);
  expect(reserve.extraMs(70_000, 50)).toBe(100);
});
