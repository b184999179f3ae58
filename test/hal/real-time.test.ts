import { expect, test } from "bun:test";
import { RealTime } from "../../hal/real-time.ts";

test("a thread that cannot keep up gives up its priority until it can", () => {
  let [now, held] = [0, null];
  const realTime = new RealTime(now, (on) => {
    held = on;
  });
  const after = (share) => {
    for (const end = now + 3000; now < end; now += 10) realTime.worked(now, now + 10 * share);
    return held;
  };
  expect([0.1, 0.7, 0.95, 0.7, 0.2].map(after)).toEqual([true, true, false, false, true]);
});
