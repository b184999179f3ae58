import { expect, test } from "bun:test";
import { bytesTo, houseOf } from "../../../support/house.ts";
import { amplitudeAt, babble, during, peak, share, tone, toneMs, trace } from "../../../support/sound.ts";

const THREE = { hall: {}, kitchen: {}, garage: {} };

test.each(["hall", "kitchen"])("speech from %s arrives whole, from its first piece to its last", async (name) => {
  const stations = await houseOf(THREE);
  const speech = babble(1, 1200);
  stations[name].talk(speech);
  await stations.house.run(1500);
  for (const listener of stations.house.stations.filter((each) => each !== stations[name])) {
    const pieces = trace(speech, listener.heard());
    expect(pieces).toHaveLength(30);
    expect(share(pieces, 0.9)).toBe(1);
    expect(Math.max(...pieces.map(({ delayMs }) => delayMs))).toBeLessThan(50);
  }
});

test("a release in the middle of a frame loses none of it", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.talk(tone(1000, 207));
  await house.run(500);
  const loud = garage.heard().filter((sample) => Math.abs(sample) > 0.125).length;
  // A sine is above half its peak for two thirds of the time. The fade-in takes a little off the start.
  expect(loud / 48 / (2 / 3)).toBeGreaterThan(202);
});

test("a talker never hears itself, even in full duplex", async () => {
  const { house, kitchen } = await houseOf({ ...THREE, kitchen: { "audio.duplex": "full" } });
  kitchen.talk(babble(1, 500));
  await house.run(1000);
  expect(peak(kitchen.heard())).toBe(0);
});

test("nothing but heartbeats leaves a station whose button is up", async () => {
  const { house, kitchen, hall, garage } = await houseOf(THREE);
  kitchen.say(babble(1, 5000));
  await house.run(5000);
  expect(house.traffic.filter(({ from }) => from === kitchen.address).length).toBeLessThanOrEqual(11);
  expect(kitchen.work.encoded).toBe(0);
  expect(peak(hall.heard()) + peak(garage.heard())).toBe(0);
});

test("what is said before the press and after the release stays in the room", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.say(tone(2500, 303));
  await house.run(303);
  kitchen.talk(tone(500, 404));
  await house.run(404);
  kitchen.say(tone(2500, 500));
  await house.run(800);
  expect(toneMs(garage.heard(), 500)).toBeGreaterThanOrEqual(400);
  expect(toneMs(garage.heard(), 2500)).toBe(0);
});

test("the tail of one press does not leak into the next", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.talk(tone(700, 305, 0.8));
  await house.run(1000);
  house.mark();
  kitchen.talk(new Float32Array(48 * 300));
  await house.run(600);
  expect(peak(garage.heard())).toBeLessThan(1e-4);
});

test("presses that follow at once are heard in order, each whole", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  for (const hz of [500, 1500, 2500]) {
    kitchen.talk(tone(hz, 200));
    await house.run(201);
  }
  await house.run(500);
  for (const hz of [500, 1500, 2500]) expect(toneMs(garage.heard(), hz)).toBeWithin(190, 221);
});

test("the end marker closes the speaker at once, and the roster shows who talks", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.talk(babble(1, 500));
  await house.run(300);
  expect(garage.status.hearing).toEqual([{ id: kitchen.id, private: false }]);
  expect(garage.peer(kitchen).talking).toBe(true);
  expect(kitchen.status.talking).toBe(true);
  await house.run(300);
  expect(garage.status.hearing).toEqual([]);
  expect(garage.peer(kitchen).talking).toBe(false);
});

test("a timeout closes the speaker when the talker dies with its button held", async () => {
  const { house, kitchen, garage, hall } = await houseOf(THREE);
  kitchen.talk(tone(500, 5000));
  await house.run(500);
  kitchen.crash();
  await house.run(600);
  expect(garage.status.hearing).toEqual([]);
  expect(peak(during(garage.heard(), 650))).toBe(0);
  expect(garage.work.open + hall.work.open).toBe(0);
});

test("the talk limit ends a press that is never released, and the next press works", async () => {
  const { house, kitchen, garage } = await houseOf({ ...THREE, kitchen: { "audio.talk_limit_s": 1 } });
  kitchen.say(tone(500, 4000));
  await kitchen.send({ type: "press" });
  await house.run(2000);
  expect(kitchen.status.talking).toBe(false);
  expect(toneMs(garage.heard(), 500)).toBeWithin(990, 1021);
  await kitchen.send({ type: "press" });
  await house.run(500);
  expect(toneMs(garage.heard(), 500)).toBeGreaterThan(1400);
});

test("in half duplex the speaker is silent while the button is held, and only then", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.talk(tone(500, 1500));
  await house.run(500);
  garage.talk(tone(1500, 500));
  await house.run(1200);
  expect(peak(during(garage.heard(), 520, 990))).toBe(0);
  expect(toneMs(during(garage.heard(), 1000), 500)).toBeGreaterThan(480);
});

test.each([
  [100, 0.25],
  [50, 0.0625],
  [0, 0],
])("volume %d plays a tone of 0.25 at %f", async (volume, expected) => {
  const { house, kitchen, garage } = await houseOf({ ...THREE, garage: { "audio.volume": volume } });
  kitchen.talk(tone(1000, 500));
  await house.run(600);
  expect(amplitudeAt(during(garage.heard(), 200, 400), 1000)).toBeCloseTo(expected, 2);
});

test("channels are apart, in any letter case, and each has its own talk", async () => {
  const { house, hall, kitchen, shed, barn } = await houseOf({
    hall: {},
    kitchen: { channel: "HOME" },
    shed: { channel: "farm" },
    barn: { channel: "farm" },
  });
  kitchen.talk(tone(500, 600));
  shed.talk(tone(1500, 600));
  await house.run(300);
  expect(barn.peer(kitchen).talking).toBe(true);
  await house.run(600);
  expect([toneMs(hall.heard(), 500) >= 590, toneMs(hall.heard(), 1500)]).toEqual([true, 0]);
  expect([toneMs(barn.heard(), 1500) >= 590, toneMs(barn.heard(), 500)]).toEqual([true, 0]);
});

test("speech just after a change of channel goes whole to the new one alone, even if the news is lost", async () => {
  const { house, hall, kitchen, garage, shed } = await houseOf({ ...THREE, shed: { channel: "farm" } });
  house.isolate(kitchen);
  await kitchen.send({ type: "join", channel: "farm" });
  house.heal();
  kitchen.talk(tone(500, 1000));
  await house.run(1300);
  expect(peak(hall.heard()) + peak(garage.heard())).toBe(0);
  expect(toneMs(shed.heard(), 500)).toBeGreaterThanOrEqual(990);
});

test("a muted station cannot press, and muting ends a press", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  kitchen.say(tone(500, 2000));
  await kitchen.send({ type: "press" });
  await house.run(300);
  await kitchen.send({ type: "mute", muted: true });
  expect(await kitchen.send({ type: "press" })).toEqual({ reason: "conflict", message: "this station is muted" });
  await house.run(1000);
  expect(toneMs(garage.heard(), 500)).toBeWithin(290, 321);
  expect(garage.peer(kitchen)).toMatchObject({ muted: true, silenced: false, talking: false });
});

test("a deafened station is sent no speech, and can still talk", async () => {
  const { house, kitchen, garage } = await houseOf(THREE);
  await garage.send({ type: "deafen", deafened: true });
  await house.run(200);
  house.mark();
  kitchen.talk(tone(500, 1000));
  await house.run(1200);
  expect(peak(garage.heard())).toBe(0);
  expect(bytesTo(house, garage)).toBeLessThan(1500);
  garage.talk(tone(1500, 300));
  await house.run(500);
  expect(toneMs(kitchen.heard(), 1500)).toBeGreaterThanOrEqual(290);
});
