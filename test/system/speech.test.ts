import { afterAll, beforeAll, beforeEach, expect, test } from "bun:test";
import { join } from "node:path";
import { LONG_SENTENCE, OTHER_SENTENCE, SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually, mustRun, toS16 } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { during, level, peak, share, trace } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
/** These tests judge what arrives, not how soon, so a deep buffer keeps a busy machine from deciding them. */
const PATIENT = { "audio.duplex": "full", "audio.jitter_min_ms": 150 };
const found = (spoken, room) => traceSpeech(spoken, room.heard());

const house = {};

beforeAll(async () => {
  const lan = await Lan.create(scratch());
  const rooms = await lan.start({ hall: { ...PATIENT, "mixer.priority": 90 }, kitchen: PATIENT, garage: PATIENT });
  const [hall, kitchen, garage] = rooms;
  Object.assign(house, { lan, rooms, hall, kitchen, garage });
}, 60_000);

beforeEach(async () => {
  await eventually(async () => (await agreement(house.rooms)) === house.hall);
  for (const room of house.rooms) room.mark();
}, 60_000);

afterAll(() => house.lan.close());

test("three stations with no addresses configured find each other by mDNS, and use the system's Opus", async () => {
  const { hall, kitchen } = house;
  expect((await hall.status()).peers.map(({ name }) => name).sort()).toEqual(["garage", "kitchen"]);
  expect((await kitchen.status()).problems).toEqual([]);
  expect(kitchen.logged("codec loaded").build).toBe("system");
});

test("speech that starts at the press arrives whole, and the talker does not hear itself", async () => {
  const { rooms, hall, kitchen, garage } = house;
  await kitchen.talk(SENTENCE);
  await quiet(rooms);
  for (const listener of [hall, garage]) {
    const pieces = found(SENTENCE, listener);
    expect([pieces[0].spokenMs, pieces.at(-1).spokenMs + 40]).toEqual([0, SENTENCE.length / 48]);
    expect(share([pieces[0], pieces.at(-1)])).toBe(1);
    expect(share(pieces)).toBeGreaterThan(0.97);
  }
  expect(peak(kitchen.heard())).toBe(0);
});

test("nothing leaves a station whose button is up, then or at the next press", async () => {
  const { rooms, hall, kitchen, garage } = house;
  const before = kitchen.datagrams().sent;
  await kitchen.say(SENTENCE);
  // The sentence would be over 200 datagrams.
  expect(kitchen.datagrams().sent - before).toBeLessThan(25);
  await kitchen.talk(new Float32Array(9600));
  await quiet(rooms);
  expect(peak(hall.heard()) + peak(garage.heard())).toBe(0);
});

test("two talkers hear each other, and a third hears both", async () => {
  const { rooms, hall, kitchen, garage } = house;
  // Equally loud, so that neither voice hides the other.
  const gain = level(SENTENCE) / level(OTHER_SENTENCE);
  const other = OTHER_SENTENCE.map((sample) => sample * gain);
  await Promise.all([kitchen.talk(SENTENCE), garage.talk(other)]);
  await quiet(rooms);
  expect(share(found(SENTENCE, garage))).toBeGreaterThan(0.97);
  expect(share(found(other, kitchen))).toBeGreaterThan(0.97);
  // In pieces, since the delay may change in mid-sentence. Most pieces of a voice in a mix are found, and few by chance.
  const present = (spoken, room) => share(trace(spoken, room.heard(), 1000, 200), 0.55);
  expect(Math.min(present(SENTENCE, hall), present(other, hall))).toBeGreaterThan(0.4);
  expect(Math.max(present(SENTENCE, kitchen), present(other, garage))).toBeLessThan(0.3);
});

test("a private call reaches no one else, even when released in the middle of a word", async () => {
  const { rooms, hall, kitchen, garage } = house;
  const top = peak(SENTENCE);
  const loudest = SENTENCE.findIndex((sample) => Math.abs(sample) === top);
  const [said, rest] = [SENTENCE.subarray(0, loudest), SENTENCE.subarray(loudest)];
  const before = hall.datagrams().received;
  await kitchen.talk(said, "Garage");
  await kitchen.say(during(rest, 0, 300));
  expect(hall.datagrams().received - before).toBeLessThan(25);
  await kitchen.talk(new Float32Array(9600));
  await quiet(rooms);
  expect(share(found(said, garage))).toBeGreaterThan(0.95);
  expect(garage.heard().filter((sample) => Math.abs(sample) > 0.001).length).toBeLessThan(said.length + 960);
  expect(peak(hall.heard())).toBe(0);
});

test("a whole file poured into the pipe is heard whole, at its own pace", async () => {
  const { rooms, kitchen, garage } = house;
  const file = join(scratch(), "speech.raw");
  await Bun.write(file, toS16(SENTENCE));
  await kitchen.ptt(true);
  await mustRun(["dd", `if=${file}`, `of=${join(kitchen.folder, "microphone")}`]);
  await kitchen.ptt(false);
  await quiet(rooms);
  expect(share(found(SENTENCE, garage))).toBeGreaterThan(0.95);
});

test("a file poured into a private call does not run on into the next press", async () => {
  const { rooms, hall, kitchen, garage } = house;
  const file = join(scratch(), "long.raw");
  await Bun.write(file, Buffer.concat([LONG_SENTENCE, LONG_SENTENCE, LONG_SENTENCE].map(toS16)));
  await kitchen.ptt(true, "garage");
  const pouring = mustRun(["dd", `if=${file}`, `of=${join(kitchen.folder, "microphone")}`]);
  await eventually(() => peak(garage.heard()) > 0.1);
  await kitchen.ptt(false);
  await kitchen.ptt(true);
  await pouring;
  await Bun.sleep(500);
  await kitchen.ptt(false);
  await quiet(rooms);
  expect(peak(hall.heard())).toBe(0);
});

test("a sentence goes on when the mixer's link is cut, and the group is one again when it is mended", async () => {
  const { rooms, hall, kitchen, garage } = house;
  await Promise.all([kitchen.talk(LONG_SENTENCE), Bun.sleep(1500).then(hall.cut)]);
  await quiet([kitchen, garage]);
  expect(share(found(LONG_SENTENCE, garage))).toBeGreaterThan(0.95);
  expect(await agreement([kitchen, garage])).not.toBe(hall);
  await hall.mend();
  await agreement(rooms);
});
