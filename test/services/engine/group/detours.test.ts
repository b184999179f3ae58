import { expect, test } from "bun:test";
import { bytesTo, House, houseOf } from "../../../support/house.ts";
import { tone, toneMs } from "../../../support/sound.ts";

const PLANS = { mixer: { "mixer.priority": 90 }, standby: { "mixer.priority": 70 }, c: {}, d: {} };
const bothWays = (a, b) => [
  [a, b],
  [b, a],
];
const CUTS = { "both ways": bothWays, "one way": (a, b) => [[a, b]], "the other way": (a, b) => [[b, a]] };

/** Each talks in turn, and each other must hear all of it. */
async function expectAllHeard(house) {
  for (const talker of house.running) {
    house.mark();
    talker.talk(tone(500, 300));
    await house.run(700);
    for (const listener of house.running.filter((each) => each !== talker))
      expect(toneMs(listener.heard(), 500), `${talker.settings.name} at ${listener.settings.name}`).toBeWithin(
        280,
        340,
      );
  }
}

function mixersNamedIn(house) {
  const named = new Set([house.stations[0].status.mixer]);
  for (const { intercom } of house.stations) intercom.watch(({ group }) => named.add(group.mixer));
  return named;
}

const CASES = ["standby", "c"].flatMap((who) => Object.keys(CUTS).map((how) => [who, how]));

test.each(CASES)("when the link from the mixer to %s fails %s, all are heard, with no election", async (who, how) => {
  const stations = await houseOf(PLANS);
  const { house, mixer, d } = stations;
  const named = mixersNamedIn(house);
  d.talk(tone(900, 4000));
  await house.run(500);
  house.sever(...CUTS[how](mixer, stations[who]));
  await house.run(20_000);
  expect(toneMs(stations[who].heard(), 900)).toBeGreaterThan(2800);
  await expectAllHeard(house);
  expect([house.agree(), [...named]]).toEqual([true, [mixer.id]]);
});

const STARTS = Object.keys(CUTS).flatMap((how) => [0, 50].map((priority) => [how, priority]));

test.each(STARTS)("two that start cut off %s meet through a third of priority %d", async (how, priority) => {
  for (const seed of [1, 2, 3]) {
    const house = new House(seed);
    const [a, , c] = [90, priority, 80].map((value) => house.add(`p${value}`, { "mixer.priority": value }));
    house.sever(...CUTS[how](a, c));
    await house.settle();
    expect(c.status.mixer).toBe(a.id);
    await expectAllHeard(house);
  }
});

test.each(Object.keys(CUTS))("a private call over a link that fails %s arrives whole", async (how) => {
  const { house, c, d, mixer } = await houseOf(PLANS);
  house.sever(...CUTS[how](c, d));
  c.talk(tone(500, 1000), "d");
  await house.run(2500);
  expect([toneMs(d.heard(), 500) > 900, toneMs(mixer.heard(), 500)]).toEqual([true, 0]);
});

test("a station that reaches only one other is heard, and can be called, by all", async () => {
  const { house, mixer, standby, c, d } = await houseOf({ ...PLANS, bridge: {} });
  house.sever(...[mixer, standby, d].flatMap((other) => bothWays(c, other)));
  await house.run(8000);
  await house.settle();
  await expectAllHeard(house);
  house.mark();
  d.talk(tone(700, 1500), "c");
  await house.run(3000);
  expect(toneMs(c.heard(), 700)).toBeGreaterThan(1000);
});

test("another go-between takes over from one that dies, and the direct way once it is back", async () => {
  const { house, mixer, standby, c, d } = await houseOf(PLANS);
  house.sever(...bothWays(mixer, c));
  await house.run(3000);
  standby.crash();
  await house.run(8000);
  await house.settle();
  await expectAllHeard(house);
  house.heal();
  await house.run(6000);
  house.mark();
  await d.send({ type: "deafen", deafened: true });
  mixer.talk(tone(500, 1000));
  await house.run(1300);
  expect([toneMs(c.heard(), 500) > 980, bytesTo(house, d) < 2000]).toEqual([true, true]);
});

test.each([
  ["hears nothing", (lost, other) => [other, lost]],
  ["is not heard", (lost, other) => [lost, other]],
])("a mixer that %s is replaced for good, and comes back when it is mended", async (_, pairOf) => {
  const { house, mixer, standby, c, d } = await houseOf(PLANS);
  const rest = [standby, c, d];
  house.sever(...rest.map((other) => pairOf(mixer, other)));
  expect(await house.until(() => house.agree(rest) && house.agree([mixer]))).toBeLessThan(6000);
  const named = new Set();
  for (const { intercom } of rest) intercom.watch(({ group }) => named.add(group.mixer));
  await house.run(30_000);
  await c.send({ type: "mute", muted: true });
  expect([...named]).toEqual([standby.id]);
  house.heal();
  expect(await house.until(() => house.agree())).toBeLessThan(4000);
});

test("with one bridge between two halves, calls cross, and a browser can join behind it", async () => {
  const { house } = await houseOf(Object.fromEntries(Array.from({ length: 9 }, (_, index) => [`s${index}`, {}])));
  const [near, far] = [house.stations.slice(0, 4), house.stations.slice(5)];
  const cut = () => house.sever(...near.flatMap((a) => far.flatMap((b) => bothWays(a, b))));
  cut();
  await house.run(20_000);
  for (const [caller, callee] of near.flatMap((a, index) => bothWays(a, far[index]))) {
    house.mark();
    caller.talk(tone(700, 1500), callee.id);
    await house.run(2500);
    expect(toneMs(callee.heard(), 700)).toBeGreaterThan(1000);
  }
  for (const { address } of [...far]) {
    // A browser's engine knows only its station.
    far.push(house.add("browser", { "network.mdns": false, "network.peers": [address], "mixer.priority": 0 }));
    cut();
  }
  expect(await house.until(() => house.agree(), 20_000)).toBeLessThan(15_000);
});

/** How much of a second of the standby's talk reaches `c`, when the mixer dies in it. */
async function heardThroughFailover({ house, mixer, standby, c }) {
  house.mark();
  standby.talk(tone(500, 1000));
  house.after(200, () => mixer.crash());
  await house.run(2000);
  return toneMs(c.heard(), 500);
}

test.each([0, 2, 20])("a standby that moves twice is reached directly, by a way that is %d ms slower", async (ms) => {
  const stations = await houseOf({ mixer: PLANS.mixer, standby: PLANS.standby, c: {} });
  const { house, standby, c } = stations;
  // A handshake through the mixer could then end last, and so be the one that is kept.
  house.rule = ({ from, to }) => (from === c.address && to === standby.address ? ms : true);
  for (const host of [1, 2]) {
    standby.address = `198.51.100.${host}:7447`;
    await house.run(1500);
  }
  expect(await heardThroughFailover(stations)).toBeGreaterThan(950);
});

test("an idle detour to the standby ends when the direct way is back", async () => {
  const stations = await houseOf({ mixer: PLANS.mixer, standby: PLANS.standby, c: {} });
  const { house, standby, c } = stations;
  standby.address = "198.51.100.1:7447";
  house.sever(...bothWays(standby, c));
  await house.run(3000);
  house.heal();
  await house.run(6000);
  expect(await heardThroughFailover(stations)).toBeGreaterThan(950);
});
