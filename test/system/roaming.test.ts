// Multicast that stops, a cable that is pulled, and addresses that change.
import { afterEach, beforeEach, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PATIENT, shareHeard } from "../support/hearing.ts";
import { SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually, ROOT } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { PER_MS, share } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const PLANS = { hall: { ...PATIENT, "mixer.priority": 90 }, kitchen: PATIENT, garage: PATIENT };
const IMAGE_SYSCTLS = readFileSync(join(ROOT, "image/root/etc/sysctl.d/holler.conf"), "utf8").match(/^net\..*/gm);
let lan = null;

beforeEach(async () => {
  lan = await Lan.create(scratch());
});
afterEach(() => lan.close());

const soundingMs = (samples) => samples.filter((sample) => Math.abs(sample) > 0.005).length / PER_MS;
const ledBy = (mixer, rooms) => eventually(async () => (await agreement(rooms)) === mixer);

/** The share of a sentence that the listener hears, when two things happen in the middle of it. */
async function shareDespite(talker, listener, first, second) {
  listener.mark();
  await Promise.all([talker.talk(SENTENCE), Bun.sleep(500).then(first), Bun.sleep(1500).then(second)]);
  await quiet([listener]);
  return share(traceSpeech(SENTENCE, listener.heard()));
}

test("when multicast stops, stations talk on, and find each other after a restart and after a power cut", async () => {
  const rooms = await lan.start(PLANS);
  const [hall, kitchen, garage] = rooms;
  await ledBy(hall, rooms);
  await lan.stopMulticast();
  await kitchen.stop();
  await kitchen.start();
  await ledBy(hall, rooms);
  expect(await shareHeard(kitchen, [hall, garage])).toBeGreaterThan(0.9);

  // It has the passphrase, and only multicast could tell it of the others.
  const stranger = await lan.add("attic");
  await lan.stopMulticast();
  await Promise.all(rooms.map((room) => room.stop("SIGKILL")));
  await hall.moveTo("10.77.0.50");
  await Promise.all([...rooms, stranger].map((room) => room.start()));
  await ledBy(hall, rooms);
  expect(await shareHeard(kitchen, [hall, garage])).toBeGreaterThan(0.9);
  expect((await stranger.status()).peers).toEqual([]);
});

test("a station on a cable and on Wi-Fi counts once, and speech outlasts the cable and a change of address", async () => {
  const rooms = [];
  for (const [name, settings] of Object.entries(PLANS)) rooms.push(await lan.add(name, settings));
  const [hall, kitchen, garage] = rooms;
  for (const [index, room] of [hall, kitchen].entries()) {
    for (const line of IMAGE_SYSCTLS) await room.sysctl(line);
    room.host = `10.77.0.${101 + index}`;
    // NetworkManager ranks Wi-Fi below a cable in this way.
    await room.plug("wlan0", [`${room.host}/24 metric 600`]);
  }
  await Promise.all(rooms.map((room) => room.start()));
  await ledBy(hall, rooms);
  const pull = (room) => () => lan.ip(`link set ${room.switchPort} down`);
  expect(await shareDespite(kitchen, garage, pull(kitchen), pull(hall))).toBeGreaterThan(0.9);
  // Anything that came twice would make the speech longer.
  expect(soundingMs(garage.heard())).toBeLessThan(soundingMs(SENTENCE) + 500);
  await ledBy(hall, rooms);

  const move = (room, host) => () => room.moveTo(host, "wlan0");
  expect(await shareDespite(kitchen, garage, move(kitchen, "10.77.0.52"), move(hall, "10.77.0.51"))).toBeGreaterThan(
    0.9,
  );
  await ledBy(hall, rooms);
});
