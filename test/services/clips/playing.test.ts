import { expect, test } from "bun:test";
import fc from "fast-check";
import { announce } from "../../support/clips.ts";
import { hold } from "../../support/hands.ts";
import { House, houseOf } from "../../support/house.ts";
import { UNPAIRED } from "../../support/pairing.ts";
import { lacks } from "../../support/screen.ts";
import {
  amplitudeAt,
  babble,
  during,
  largestStep,
  PER_MS,
  peak,
  share,
  tone,
  toneMs,
  trace,
} from "../../support/sound.ts";

const THREE = { hall: {}, kitchen: {}, shed: { channel: "outside" } };
const startOf = (samples) => samples.findIndex((sample) => Math.abs(sample) > 0.02) / PER_MS;
const startOfTone = (samples, hz) =>
  10 *
  Array.from({ length: samples.length / 480 }).findIndex((_, at) => toneMs(during(samples, 10 * at, 10 * at + 10), hz));

test.each([
  ["here", ["kitchen"]],
  ["channel", ["hall", "kitchen"]],
  ["all", ["hall", "kitchen", "shed"]],
  [{ station: "SHED" }, ["shed"]],
  [{ channel: "Outside" }, ["shed"]],
])("an announcement to %j is heard in %j, and nowhere else", async (audience, names) => {
  const { house, ...rooms } = await houseOf(THREE);
  expect(await announce(rooms.kitchen, tone(500, 1000), audience)).toBeNull();
  await house.run(2000);
  for (const [name, room] of Object.entries(rooms)) {
    if (names.includes(name)) expect(toneMs(room.heard(), 500)).toBeGreaterThanOrEqual(980);
    else expect(peak(room.heard())).toBe(0);
    expect(room.work.open).toBe(0);
  }
});

test("all of 30 rooms begin within 20 ms of each other", async () => {
  const house = new House();
  const rooms = Array.from({ length: 30 }, (_, number) => house.add(`room ${number}`));
  await house.settle();
  await announce(
    rooms.find(({ id, status }) => id !== status.mixer),
    tone(500, 500),
  );
  await house.run(1500);
  const starts = rooms.map((room) => startOf(room.heard()));
  expect(Math.min(...starts)).toBeGreaterThan(0);
  expect(Math.max(...starts) - Math.min(...starts)).toBeLessThanOrEqual(20);
});

test("loss, jitter and copies cost no word, and play none twice", async () => {
  const words = babble(1, 3000);
  const arrivesWhole = async (seed) => {
    const { house, kitchen, shed } = await houseOf(THREE, seed);
    house.network = { delayMs: 5, jitterMs: 30, loss: 0.1, duplication: 0.2 };
    await announce(kitchen, words, { station: "shed" });
    await house.run(7000);
    expect(share(trace(words, shed.heard(), 2500), 0.8)).toBeGreaterThan(0.95);
    expect(shed.work.decoded).toBe(302);
  };
  await fc.assert(fc.asyncProperty(fc.nat(), arrivesWhole), { seed: 5, numRuns: 3 });
});

test("announcements queue, and an urgent one interrupts without a pop or a lost word", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  await announce(hall, tone(500, 2000), { station: "kitchen" });
  await announce(hall, tone(900, 1000), { station: "kitchen" });
  await house.run(500);
  await announce(hall, tone(1400, 500), { station: "kitchen" }, true);
  await house.run(4500);
  const heard = kitchen.heard();
  const [first, second, urgent] = [500, 900, 1400].map((hz) => startOfTone(heard, hz));
  expect(urgent - first).toBeWithin(400, 1500);
  expect(second - first).toBeGreaterThanOrEqual(2500);
  for (const [hz, ms] of [
    [500, 2000],
    [900, 1000],
    [1400, 500],
  ])
    expect(toneMs(heard, hz)).toBeWithin(ms - 40, ms + 30);
  expect(largestStep(heard)).toBeLessThan(0.07);
});

test("a packet that is lost as an urgent one begins does not cost the one that it interrupts", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  await announce(hall, tone(500, 12_000), { station: "kitchen" });
  await house.run(500);
  house.rule = ({ bytes }) => bytes.length < 1000;
  await house.run(100);
  house.heal();
  await announce(hall, tone(1400, 10_000), { station: "kitchen" }, true);
  await house.run(24_000);
  expect(toneMs(kitchen.heard(), 500)).toBeGreaterThan(11_950);
});

test("a round trip of 300 ms leaves no gap", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  house.network.delayMs = 150;
  await announce(hall, tone(500, 10_000), { station: "kitchen" });
  await house.run(11_000);
  const heard = kitchen.heard();
  expect(toneMs(during(heard, startOf(heard), startOf(heard) + 10_000), 500)).toBeGreaterThanOrEqual(9980);
});

test("it ducks under live speech, which stays as loud as ever, and comes up again", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  await announce(kitchen, tone(500, 4000), "here");
  await house.run(1000);
  hall.talk(tone(1400, 1000));
  await house.run(3500);
  const level = (hz, fromMs) => amplitudeAt(during(kitchen.heard(), fromMs, fromMs + 400), hz);
  expect(level(500, 400)).toBeCloseTo(0.25, 1);
  expect(level(500, 1400) / level(500, 400)).toBeCloseTo(0.2, 1);
  expect(level(1400, 1400)).toBeCloseTo(0.25, 1);
  expect(level(500, 3000)).toBeCloseTo(0.25, 1);
});

test("it waits while the button is held, and a long press on the knob ends it", async () => {
  const { house, kitchen } = await houseOf(THREE);
  await announce(kitchen, tone(500, 1000), "here");
  await house.run(300);
  kitchen.talk(tone(1400, 2000));
  await house.run(3500);
  expect(peak(during(kitchen.heard(), 400, 2200))).toBe(0);
  expect(toneMs(kitchen.heard(), 500)).toBeGreaterThan(960);

  await announce(kitchen, tone(500, 20_000), "here");
  await announce(kitchen, tone(500, 20_000), "here");
  await house.run(300);
  expect(lacks(kitchen.panel.picture, "Announcing", "Hold the knob to stop")).toEqual([]);
  await hold(kitchen);
  house.mark();
  await house.run(1000);
  expect(peak(during(kitchen.heard(), 50))).toBe(0);
  expect(kitchen.work.open).toBe(0);
});

test("only an urgent one passes do not disturb, and the sender learns who was left out", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  await kitchen.send({ type: "do-not-disturb", on: true });
  expect(await announce(hall, tone(500, 500))).toBeNull();
  expect(hall.intercom.state.announced.map(({ refusal }) => refusal)).toEqual([null, "do not disturb is on", null]);
  await announce(hall, tone(900, 500), "all", true);
  await house.run(900);
  expect(lacks(kitchen.panel.picture, "URGENT", "from hall")).toEqual([]);
  await house.run(1000);
  expect([toneMs(kitchen.heard(), 500), toneMs(kitchen.heard(), 900) >= 480]).toEqual([0, true]);
});

test.each([
  [{ type: "deafen", deafened: true }, "its speaker is muted"],
  [{ type: "volume", volume: 0 }, "its volume is at 0"],
  [{ type: "block", peer: "shed", blocked: true }, "it was not reached"],
])("after %j, not even an urgent one is played", async (command, reason) => {
  const { house, kitchen, shed } = await houseOf(THREE);
  await kitchen.send(command);
  const refusal = await announce(shed, tone(500, 500), { station: "kitchen" }, true);
  await house.run(1500);
  expect(refusal.message).toBe(`no station played it: kitchen (${reason})`);
  expect(peak(kitchen.heard())).toBe(0);
});

test("a force-muted station cannot get round that by announcing", async () => {
  const { house, hall, kitchen } = await houseOf(THREE);
  await hall.send({ type: "moderate", kind: "silence", peer: "kitchen", active: true });
  await announce(kitchen, tone(500, 500), "channel");
  await house.run(1500);
  expect(peak(hall.heard())).toBe(0);
});

test("a full queue refuses the next, but not an urgent one", async () => {
  const { hall } = await houseOf({ hall: {} });
  for (let count = 0; count < 8; count++) expect(await announce(hall, tone(500, 1000))).toBeNull();
  expect((await announce(hall, tone(500, 1000))).message).toContain("8 announcements are waiting already");
  expect(await announce(hall, tone(500, 1000), "all", true)).toBeNull();
});

test("a sender that dies half-way does not hold up the next announcement", async () => {
  const { house, hall, kitchen, shed } = await houseOf(THREE);
  await announce(shed, tone(500, 20_000), { station: "kitchen" });
  await house.run(500);
  shed.crash();
  await announce(hall, tone(900, 500), { station: "kitchen" });
  await house.run(6000);
  expect(toneMs(kitchen.heard(), 900)).toBeGreaterThanOrEqual(480);
  expect(kitchen.work.open).toBe(0);
});

test("stations that are unknown, off or out of reach are named", async () => {
  const { house, hall, shed } = await houseOf(THREE);
  const why = async (audience) => (await announce(hall, tone(500, 100), audience)).message;
  expect(await why({ station: "attic" })).toBe('no station has the name or id "attic"');
  expect(await why({ channel: "attic" })).toBe('no station is in the channel "attic"');
  shed.crash();
  expect(await why({ station: "shed" })).toBe("no station played it: shed (it was not reached)");
  await house.run(1000);
  expect(await why({ station: "shed" })).toBe("shed is not online");
});

test("a station in no group still plays its own", async () => {
  const house = new House();
  const hall = house.add("hall", UNPAIRED);
  await announce(hall, tone(500, 500));
  await house.run(600);
  expect(toneMs(hall.heard(), 500)).toBeGreaterThanOrEqual(480);
});
