import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { tone, toneMs } from "../../../support/sound.ts";

test("a slow mixer lowers its complexity until it has room, and raises it when the load is gone", async () => {
  const { house, mixer, a, b, c, hall } = await houseOf({
    mixer: { channel: "cellar" },
    a: {},
    b: {},
    c: {},
    hall: {},
  });
  // Four encodings then take 7.6 ms of each 10 at complexity 5, and 4.4 at 1. One takes 2 at most.
  mixer.busyMs = () => 0.9 * mixer.work.encoded + 0.2 * mixer.work.effort;
  const complexities = () => mixer.events.map(({ complexity }) => complexity);
  a.talk(tone(500, 9000, 0.1));
  b.talk(tone(1500, 9000, 0.1));
  await house.run(1000);
  expect(complexities()).toEqual([]);

  c.talk(tone(2500, 2000, 0.1));
  await house.run(400);
  expect(complexities()).toEqual([1]);
  const before = mixer.busyMs();
  await house.run(1000);
  expect(mixer.busyMs() - before).toBeCloseTo(440, -1);

  await house.run(6800);
  expect(complexities()).toEqual([1, 5]);
  expect(toneMs(hall.heard(), 500)).toBeGreaterThan(8900);
});
