// Two cards flashed from the image, each in an emulated board of its own, with nothing on their network but a router.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { encodeWav } from "../../hal/audio/wav-file.ts";
import { OTHER_SENTENCE, SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Appliance, BOOT_MS, cardSettings } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { CABLE, Home, SECOND_CABLE } from "../support/image/home.ts";
import { isOnAir, played, setButton, VIRT_PANEL } from "../support/image/virt-panel.ts";
import { scratchFolders } from "../support/scratch.ts";
import { concat, share, silence } from "../support/sound.ts";

const folder = scratchFolders()();
const guests = {};
let home = null;

/** QEMU has no microphone, so each station's is a recording on its card. */
async function boot(name, sentence, options) {
  const card = await Card.flash(join(folder, name));
  await card.write("speech.wav", encodeWav(concat([sentence, silence(10_000)])));
  const sound = { "audio.input": "wav:/boot/firmware/speech.wav", "audio.enhance": false };
  await card.write("holler.toml", cardSettings(home, { name, ...VIRT_PANEL, ...sound }));
  guests[name] = Object.assign(new Appliance(home, "virt", card, options), { sentence });
  await (await guests[name].powerOn()).booted();
}

beforeAll(async () => {
  home = await Home.create(folder, [CABLE, SECOND_CABLE]);
  await Promise.all([
    boot("Kitchen", SENTENCE, CABLE),
    boot("Hall", OTHER_SENTENCE, { ...SECOND_CABLE, serial: "00000000deadbeef" }),
  ]);
}, 2 * BOOT_MS);
afterAll(async () => {
  for (const guest of Object.values(guests)) await guest.pullPlug();
  await home?.close();
});

test("they find each other", async () => {
  const { Kitchen, Hall } = guests;
  const peersOf = async (guest) => (await guest.status()).peers.map(({ name }) => name).join();
  await Kitchen.until(async () => (await peersOf(Kitchen)) === "Hall" && (await peersOf(Hall)) === "Kitchen", BOOT_MS);
  // Making their certificates would slow the speech down.
  for (const guest of [Kitchen, Hall])
    await guest.until(async () => (await (await guest.fetch("/auth/state")).json()).https);
  expect([(await Kitchen.status()).problems, (await Hall.status()).problems]).toEqual([[], []]);
});

test.each([
  ["Kitchen", "Hall"],
  ["Hall", "Kitchen"],
])("speech from %s's button comes out of %s's sound card", async (from, to) => {
  const talker = guests[from];
  const listener = guests[to];
  // An emulated processor falls behind now and then, so it gets several tries at one whole sentence.
  const intact = await talker.until(async () => {
    const before = played(listener).length;
    await setButton(talker, true);
    await talker.until(() => isOnAir(talker));
    await Bun.sleep(talker.sentence.length / 48 + 1000);
    await setButton(talker, false);
    await Bun.sleep(3000);
    const traced = share(traceSpeech(talker.sentence, played(listener).subarray(before), 3000));
    return traced > 0.8 && traced;
  }, 300_000);
  console.log(`${from} to ${to}: ${Math.round(100 * intact)}% of the sentence's waveform`);
  expect(intact).toBeGreaterThan(0.8);
});
