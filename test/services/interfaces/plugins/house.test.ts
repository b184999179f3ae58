// What the voice engine does for plugins: data, samples and the places of the hooks.
import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { fullLevel, largestStep, peak, tone } from "../../../support/sound.ts";

const letter = (number) => ({ kind: "script", topic: "Test", data: Uint8Array.of(number, ...Array(999).fill(7)) });
const post = (number, to = null) => ({ type: "send-data", letter: letter(number), to });
const received = (station) => station.events.filter(({ type }) => type === "data").map(({ letter }) => letter.data[0]);
const sample = (hz, ms) => ({ type: "play", samples: Int16Array.from(tone(hz, ms), (each) => each * 32_768) });
const halve = (frame) => frame.set(frame.map((each) => each / 2));

test.each([1, 2, 3])("data arrives once and in order on a bad network (%d)", async (seed) => {
  const { house, hall, kitchen, garage, shed } = await houseOf({ hall: {}, kitchen: {}, garage: {}, shed: {} }, seed);
  house.network = { delayMs: 2, jitterMs: 30, loss: 0.1, duplication: 0.2 };
  const numbers = Array.from({ length: 10 }, (_, at) => at);
  const answers = numbers.map((number) => shed.intercom.send(post(number)));
  await house.run(3500);
  expect(await Promise.all(answers)).toEqual(numbers.map(() => null));
  expect([hall, kitchen, garage, shed].map(received)).toEqual([numbers, numbers, numbers, []]);
  expect(garage.events.at(-1)).toEqual({ type: "data", from: shed.id, letter: letter(9) });
});

test("data for one station does not pass the mixer, and reaches one that has restarted", async () => {
  const { house, hall, garage, shed } = await houseOf({ hall: {}, kitchen: {}, garage: {}, shed: {} });
  expect(await shed.send(post(1, ["GARAGE"]))).toBeNull();
  garage.crash();
  garage.start();
  await house.settle();
  expect(await shed.send(post(2, [garage.id]))).toBeNull();
  expect([received(garage), received(hall)]).toEqual([[1, 2], []]);
  expect(house.traffic.filter(({ to, bytes }) => to === hall.address && bytes.length > 1000)).toEqual([]);
});

test("data is refused with its cause", async () => {
  const { house, hall, kitchen, garage } = await houseOf({ hall: {}, kitchen: {}, garage: {} });
  const causeOf = async (command) => (await kitchen.send(command))?.message;
  expect(await causeOf(post(1, ["attic"]))).toBe('no station has the name or id "attic"');
  await garage.send({ type: "block", peer: "kitchen", blocked: true });
  expect(await causeOf(post(2))).toBe("it did not reach garage");
  await hall.send({ type: "moderate", kind: "ban", peer: "kitchen", active: true });
  expect(await causeOf(post(3, ["hall"]))).toBe("it did not reach hall");
  house.isolate(hall);
  expect(await causeOf(post(4, ["hall"]))).toBe("it did not reach hall");
  expect([received(hall), received(garage)]).toEqual([[2], []]);
  const flood = Array.from({ length: 200 }, () => kitchen.intercom.send(post(5)));
  expect((await flood.at(-1)).message).toContain("too much data at once");
});

test("samples play over one another at the station's volume, and nowhere else", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: { "audio.volume": 50 }, kitchen: {} });
  for (const hz of [500, 1000]) expect(await hall.send(sample(hz, 705))).toBeNull();
  await house.run(1000);
  for (const hz of [500, 1000]) expect(fullLevel(hall.heard(), hz)).toBeCloseTo(0.25 / 4, 2);
  expect([largestStep(hall.heard()) < 0.02, peak(kitchen.heard())]).toEqual([true, 0]);
  const answers = [1, 2, 3, 4, 5].map(() => hall.intercom.send(sample(500, 100)));
  expect((await answers[4]).message).toBe("4 samples are playing already");
  await hall.send({ type: "do-not-disturb", on: true });
  expect((await hall.send(sample(500, 100))).message).toBe("do not disturb is on");
});

test("hooks get sound only while it goes on air or is played", async () => {
  const loud = { "audio.volume": 100 };
  const { house, hall, kitchen } = await houseOf({ hall: loud, kitchen: { "audio.duplex": "full" } });
  const calls = new Set();
  for (const station of [hall, kitchen]) {
    station.hook = (point, frame, talker) => {
      calls.add([station.settings.name, point, talker].join());
      halve(frame);
    };
  }
  kitchen.say(tone(500, 1000));
  await kitchen.send({ type: "test-microphone" });
  await house.run(1000);
  await kitchen.send({ type: "release" });
  expect(calls.size).toBe(0);
  kitchen.talk(tone(500, 1000, 0.4));
  await house.run(1500);
  expect([...calls]).toEqual(["kitchen,microphone,", `hall,stream,${kitchen.id}`, "hall,speaker,"]);
  expect(fullLevel(hall.heard(), 500)).toBeCloseTo(0.4 / 8, 2);
});

test("no hook can silence the chime before the microphone opens from afar", async () => {
  const { house, hall } = await houseOf({ hall: {}, kitchen: {} });
  hall.hook = (_, frame) => frame.fill(0);
  await hall.send({ type: "press-from-afar" });
  await house.run(1000);
  expect(peak(hall.heard())).toBeGreaterThan(0.1);
});
