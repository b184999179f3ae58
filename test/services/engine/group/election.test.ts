import { expect, test } from "bun:test";
import fc from "fast-check";
import { bytesTo, House, houseOf } from "../../../support/house.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

const priority = (value) => ({ "mixer.priority": value });
const alone = (...peers) => ({ "network.mdns": false, "network.peers": peers.map((host) => `192.0.2.${host}:7447`) });

test.each([1, 2, 3])("stations that start together agree within 2 s on the lowest id (seed %d)", async (seed) => {
  const house = new House(seed);
  const stations = ["a", "b", "c"].map((name) => house.add(name));
  expect(await house.until(() => house.agree())).toBeLessThan(2000);
  const [first, ...others] = stations.map(({ id }) => id).sort();
  await house.run(200);
  const { standby } = stations[0].status;
  expect(others).toContain(standby);
  for (const { status } of stations) expect([status.mixer, status.standby]).toEqual([first, standby]);
});

test("priority comes before id, and 0 neither mixes nor stands by", async () => {
  const house = new House();
  const [never, low, high] = [0, 1, 2].map((value) => house.add(`p${value}`, priority(value)));
  await house.settle();
  expect([never.status.mixer, never.status.standby]).toEqual([high.id, low.id]);
  high.crash();
  low.crash();
  await house.run(10_000);
  expect(never.status).toMatchObject({
    mixer: null,
    standby: null,
    peers: [],
    problems: [expect.stringContaining("no mixer")],
  });
});

test.each([1, 2, 3, 4])("an equal priority never takes over, even if it first ran alone (seed %d)", async (seed) => {
  const { house, first } = await houseOf({ first: {} }, seed);
  house.isolate(first);
  const late = house.add("late");
  await house.until(() => late.status.mixer === late.id);
  house.heal();
  await house.settle();
  expect(late.status.mixer).toBe(first.id);
});

test("a higher priority takes over, but only at the next silence", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  kitchen.talk(tone(500, 4000));
  const better = house.add("better", priority(51));
  await house.run(3900);
  expect(house.running.map(({ status }) => status.mixer)).toEqual([hall.id, hall.id, hall.id]);
  expect(await house.until(() => house.agree() && hall.status.mixer === better.id)).toBeLessThan(1500);
  expect(toneMs(hall.heard(), 500)).toBeGreaterThanOrEqual(3970);
});

test("each side of a partition has a mixer and can talk, and they merge when it heals", async () => {
  const { house, a, b, c, d } = await houseOf({ a: {}, b: {}, c: {}, d: {} });
  house.isolate(c, d);
  expect(await house.until(() => house.agree([a, b]) && house.agree([c, d]))).toBeLessThan(6000);
  c.talk(tone(500, 300));
  await house.run(20_000);
  expect([toneMs(d.heard(), 500) >= 290, peak(a.heard())]).toEqual([true, 0]);
  house.heal();
  expect(await house.until(() => house.agree())).toBeLessThan(3000);
  expect(d.status.mixer).toBe(a.id);
});

test("a mixer that was cut off comes back as a follower", async () => {
  const { house, a, b, c } = await houseOf({ a: {}, b: {}, c: {} });
  house.isolate(a);
  await house.run(5000);
  const successor = b.status.mixer;
  house.heal();
  await house.settle();
  expect([b.id, c.id]).toContain(successor);
  expect(a.status.mixer).toBe(successor);
});

test("a mixer that is killed and starts again at once is replaced", async () => {
  const { house, a, b } = await houseOf({ a: {}, b: {}, c: {} });
  const { standby } = b.status;
  a.crash();
  a.start();
  await house.run(100);
  expect(await house.until(() => house.agree())).toBeLessThan(1000);
  expect(a.status.mixer).toBe(standby);
});

test("the group carries on when the mixer and the standby die together", async () => {
  const { house, a, b, c } = await houseOf({ a: priority(90), b: priority(80), c: priority(70), d: {}, e: {} });
  a.crash();
  b.crash();
  expect(await house.until(() => house.agree())).toBeLessThan(8000);
  expect(c.status.mixer).toBe(c.id);
});

test("without multicast, a chain of configured peers is enough, own address included", async () => {
  const house = new House();
  for (const settings of [alone(1), alone(1), alone(2), alone(3, 5), alone()]) {
    house.add("room", settings);
    await house.run(3000);
  }
  await house.until(() => house.agree());
  expect(house.stations[0].status.peers).toHaveLength(4);
});

test("the roster shows a goodbye at once, and a crash within 4 s", async () => {
  const { house, b, c, d } = await houseOf({ a: {}, b: {}, c: {}, d: {} });
  c.stop();
  expect(await house.until(() => !b.peer(c))).toBeLessThan(100);
  d.crash();
  expect(await house.until(() => !b.peer(d))).toBeLessThan(4000);
});

test("a heartbeat that the mixer's goodbye overtook does not bring it back", async () => {
  const { house, a, b } = await houseOf({ a: {}, b: {} });
  house.rule = ({ from }) => (from === a.address ? 200 : 0);
  await house.until(() => house.traffic.some(({ from }) => from === a.address));
  await house.run(5);
  house.heal();
  a.stop();
  await house.run(400);
  expect(b.status.mixer).toBe(b.id);
});

test("a station that changes its address stays in the group", async () => {
  const { house, b, c } = await houseOf({ a: {}, b: {}, c: {} });
  c.address = "192.0.2.99:7447";
  await house.run(1000);
  b.talk(tone(500, 300), "c");
  await house.run(1000);
  expect(toneMs(c.heard(), 500)).toBeGreaterThanOrEqual(290);
});

test("a loss of 20% for two minutes causes no election", async () => {
  const { house, a } = await houseOf({ a: {}, b: {}, c: {} });
  const mixers = new Set([a.id]);
  for (const { intercom } of house.stations) intercom.watch(({ group }) => mixers.add(group.mixer));
  house.network.loss = 0.2;
  await house.run(120_000);
  expect([...mixers]).toEqual([a.id]);
});

test.each([
  ["another passphrase", "next door"],
  ["no passphrase", ""],
])("a station with %s hears nothing, is not heard and cannot become mixer", async (_, passphrase) => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  const stranger = house.add("stranger", { "group.passphrase": passphrase, ...priority(100), "audio.duplex": "full" });
  await house.run(5000);
  house.mark();
  kitchen.talk(tone(500, 1000));
  stranger.talk(tone(1500, 1000));
  await house.run(1300);
  expect([peak(stranger.heard()), toneMs(hall.heard(), 1500)]).toEqual([0, 0]);
  expect(bytesTo(house, stranger)).toBeLessThan(1000);
  expect(house.agree([hall, kitchen])).toBe(true);
  expect(stranger.status.peers).toEqual([]);
  expect(hall.events).toEqual(passphrase ? [{ type: "stranger", address: stranger.address }] : []);
});

test("after any run of crashes, restarts and partitions, there is one mixer, of the highest priority", async () => {
  const fault = fc.record({
    kind: fc.constantFrom("crash", "stop", "restart", "isolate", "heal"),
    who: fc.nat(5),
    lastsMs: fc.integer({ min: 1, max: 4000 }),
  });
  const priorities = fc.array(fc.constantFrom(0, 50, 50, 80), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    fc.nat(),
    priorities,
    fc.array(fault, { maxLength: 8 }),
    async (seed, others, faults) => {
      const house = new House(seed);
      Object.assign(house.network, { jitterMs: 20, loss: 0.05, duplication: 0.02 });
      const stations = [50, ...others].map((value) => house.add("room", priority(value)));
      for (const { kind, who, lastsMs } of faults) {
        const station = stations[who % stations.length];
        if (kind === "isolate") house.isolate(...stations.slice(who % stations.length));
        else if (kind === "heal") house.heal();
        else if (kind === "restart") station.start();
        else if (station.engine) station[kind]();
        await house.run(lastsMs);
      }
      house.heal();
      for (const station of stations) if (!station.engine) station.start();
      await house.run(10_000);
      expect(house.agree()).toBe(true);
      const mixer = stations.find(({ id }) => id === stations[0].status.mixer);
      expect(mixer.settings["mixer.priority"]).toBe(Math.max(50, ...others));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.HOLLER_RUNS ?? 25) });
});
