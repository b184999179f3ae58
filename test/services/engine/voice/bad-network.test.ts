import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { babble, concat, during, level, share, silence, tone, toneMs, trace } from "../../../support/sound.ts";

const THREE = { hall: {}, kitchen: {}, garage: {} };

test.each([1, 2, 3])("reordered and duplicated packets are played once and in order (seed %d)", async (seed) => {
  const { house, kitchen, garage } = await houseOf({ ...THREE, garage: { "audio.jitter_min_ms": 60 } }, seed);
  Object.assign(house.network, { jitterMs: 25, duplication: 0.2 });
  const speech = babble(seed, 2000);
  kitchen.talk(speech);
  await house.run(2300);
  expect(share(trace(speech, garage.heard()), 0.9)).toBe(1);
  expect(garage.status.hearing).toEqual([]);
});

test("lost packets are concealed, not left as holes, and add no delay", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  house.network.loss = 0.04;
  kitchen.talk(tone(500, 3000));
  await house.run(3700);
  for (let ms = 100; ms < 2900; ms += 10) expect(level(during(garage.heard(), ms, ms + 10))).toBeGreaterThan(0.04);
  expect(toneMs(garage.heard(), 500)).toBeWithin(2900, 3100);
});

test("the delay that a stall adds is won back in the next pause", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  const speech = concat([babble(1, 1400), silence(600), babble(2, 600)]);
  kitchen.talk(speech);
  await house.run(300);
  const resumesAt = house.now + 150;
  house.rule = ({ to }) => (to === garage.address ? Math.max(0, resumesAt - house.now) : 0);
  await house.run(2800);
  const pieces = trace(speech, garage.heard());
  expect(pieces.find(({ spokenMs }) => spokenMs === 1200).delayMs).toBeGreaterThan(140);
  expect(pieces.at(-1).delayMs).toBeLessThan(65);
  expect(pieces.filter(({ score }) => score < 0.9).length).toBeLessThanOrEqual(1);
});

test("a delay beyond the upper bound is cut without waiting for a pause", async () => {
  const { house, kitchen, garage } = await houseOf({ ...THREE, garage: { "audio.jitter_max_ms": 100 } });
  const speech = babble(1, 3000);
  kitchen.talk(speech);
  await house.run(300);
  const resumesAt = house.now + 380;
  house.rule = ({ to }) => (to === garage.address ? Math.max(0, resumesAt - house.now) : 0);
  await house.run(3200);
  expect(trace(speech, garage.heard()).at(-1).delayMs).toBeLessThan(130);
});

test("replayed, altered and cut packets change nothing for a talk", async () => {
  const { house, kitchen, garage, hall } = await houseOf(THREE);
  kitchen.talk(tone(2500, 300));
  await house.run(3000);
  const recorded = house.traffic;
  house.mark();
  const speech = babble(1, 1000);
  kitchen.talk(speech);
  for (const [index, datagram] of recorded.entries()) {
    const altered = Buffer.from(datagram.bytes);
    altered[index % altered.length] ^= 0x40;
    for (const bytes of [datagram.bytes, altered, datagram.bytes.subarray(0, index % altered.length)]) {
      house.after(index * 5, () => house.deliver({ ...datagram, from: "192.0.2.200:1", bytes }));
    }
  }
  await house.run(1300);
  expect(share(trace(speech, garage.heard()), 0.95)).toBe(1);
  expect(hall.engine.dropped + kitchen.engine.dropped + garage.engine.dropped).toBe(3 * recorded.length);
  expect(house.traffic.filter(({ to }) => to === "192.0.2.200:1")).toEqual([]);
});
