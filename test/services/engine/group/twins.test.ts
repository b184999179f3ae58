import { expect, test } from "bun:test";
import { House, houseOf } from "../../../support/house.ts";
import { ask, pair, UNPAIRED } from "../../../support/pairing.ts";
import { tone, toneMs } from "../../../support/sound.ts";

const areDistinct = (house) => new Set(house.stations.map(({ id }) => id)).size === house.stations.length;
const DISCOVERY = {
  mDNS: {},
  "only a third's address": { "network.mdns": false, "network.peers": ["192.0.2.2:7447"] },
};
const CASES = ["mixer", "follower"].flatMap((who) => Object.keys(DISCOVERY).map((how) => [who, how]));

test.each(CASES)("a copy of the %s, given %s, takes a new identity, and both are heard", async (who, how) => {
  const stations = await houseOf({ mixer: {}, third: {}, follower: {} });
  const { house, third, [who]: original } = stations;
  const { id, identity } = original;
  await house.run(1000);
  const copy = house.add("copy", { identity, ...DISCOVERY[how] });
  await house.until(() => areDistinct(house));
  await house.settle();
  expect(original.id).toBe(id);
  original.talk(tone(500, 300, 0.2));
  copy.talk(tone(1500, 300, 0.2));
  await house.run(700);
  expect([500, 1500].map((pitch) => toneMs(third.heard(), pitch) > 250)).toEqual([true, true]);
});

test.each([1, 2, 3])("of four copies that start together, exactly one keeps the identity (seed %d)", async (seed) => {
  const house = new House(seed);
  const { id, identity } = house.add("first");
  for (let count = 0; count < 3; count++) house.add("copy", { identity });
  await house.until(() => areDistinct(house));
  await house.settle();
  expect(house.stations.filter((station) => station.id === id)).toHaveLength(1);
});

test("a copy that is not paired yields even to a younger original, and can be paired with it", async () => {
  const { house, original } = await houseOf({ original: {} });
  const copy = house.add("copy", { identity: original.identity, ...UNPAIRED });
  const { id } = original;
  await house.run(5000);
  original.crash();
  original.start();
  await ask(original, { action: "permit", open: true });
  await house.until(() => areDistinct(house));
  expect(original.id).toBe(id);
  await pair(original, copy);
  await house.settle();
  expect(original.status.peers).toMatchObject([{ id: copy.id }]);
});

test.each([999, 1000, 1001, 1999, 2000, 2001])("twins that start %d ms apart do not both keep it", async (ms) => {
  for (const seed of [1, 2, 3]) {
    const house = new House(seed);
    const { identity } = house.add("first");
    await house.run(ms);
    house.add("copy", { identity });
    expect(await house.until(() => areDistinct(house))).toBeLessThan(2000);
  }
});

test("a station that dials itself, or moves and restarts, keeps its identity", async () => {
  const { house, b } = await houseOf({ a: {}, b: { "network.peers": ["192.0.2.2:7447", "192.0.2.99:7447"] } });
  const { id } = b;
  b.crash();
  b.address = "192.0.2.99:7447";
  b.start();
  await house.settle();
  expect(b.id).toBe(id);
});

test("a host that mirrors a station's datagrams does not pass for its twin", async () => {
  const mirror = "192.0.2.99:7447";
  const { house, a } = await houseOf({ a: {} });
  const { id } = a;
  house.rule = ({ from, to, bytes }) => {
    if (to === mirror) house.after(1, () => house.deliver({ from: mirror, to: from, bytes }));
    return true;
  };
  a.suggest(mirror, true);
  await house.run(3000);
  expect([a.id, house.traffic.length]).toEqual([id, 3]);
});
