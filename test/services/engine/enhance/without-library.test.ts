// What needs libspeexdsp is in test/system/simulated/enhance.test.ts.
import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { roomTaps } from "../../../support/house-sound.ts";
import {
  amplitudeAt,
  babble,
  concat,
  during,
  level,
  noise,
  peak,
  share,
  sharpest,
  silence,
  tone,
  trace,
} from "../../../support/sound.ts";

const TWO = { listener: {}, talker: { "audio.enhance": true } };

test("rumble is filtered out, and speech is not", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.say(tone(25, 1000));
  talker.talk(babble(1, 1000));
  await house.run(1200);
  expect(amplitudeAt(during(listener.heard(), 200, 1000), 25)).toBeLessThan(0.05);
  expect(share(trace(babble(1, 1000), listener.heard()))).toBe(1);
});

test("a howl through a station in earshot is stopped, and once it has come back it stays away", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.microphone.paths.push({ speaker: listener.speaker, taps: roomTaps(1, { gain: 1.5, reverbMs: 100 }) });
  talker.say(noise(1, 12_000, 0.0003));
  talker.talk(concat([babble(1, 500), silence(8000)]));
  await house.run(9000);
  expect(level(during(listener.heard(), 6000))).toBeLessThan(0.005);
  house.mark();
  talker.talk(concat([babble(1, 500), silence(1000)]));
  await house.run(2000);
  expect(level(during(listener.heard(), 100, 500))).toBeWithin(0.01, 0.15);
  expect(peak(during(listener.heard(), 1000))).toBeLessThan(0.01);
});

test("a steady tone in the room is found not to be a howl, and costs no gain", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.talk(tone(700, 4000));
  await house.run(4200);
  for (let ms = 2000; ms < 3900; ms += 100)
    expect(amplitudeAt(during(listener.heard(), ms, ms + 20), 700)).toBeCloseTo(0.25, 1);
});

const beeps = (ms, count) => concat(Array(count).fill(concat([tone(2000, ms), silence(500)])));

test.each([
  ["a beep", beeps(600, 1)],
  ["a longer beep", beeps(1000, 1)],
  ["five beeps", beeps(600, 5)],
  ["five longer beeps", beeps(800, 5)],
  ["a bell", tone(900, 3000).map((sample, at) => sample * Math.exp(-at / 24_000))],
  ["a hum that the release cuts off", tone(300, 600)],
])("after %s, speech is soon as loud as before", async (_what, sound) => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.talk(sound);
  await house.run(sound.length / 48 + 500);
  house.mark();
  talker.talk(babble(1, 3000));
  await house.run(3200);
  expect(level(during(listener.heard(), 2000, 3000))).toBeCloseTo(level(babble(1, 1000)), 1.7);
});

test("a change of the setting waits for the end of the talk, and so makes no click", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.talk(tone(230, 300));
  await house.run(151);
  talker.configure({ "audio.enhance": false });
  await house.run(500);
  expect(sharpest(during(listener.heard(), 100, 300))).toBeLessThan(0.005);
  house.mark();
  talker.talk(tone(25, 1000));
  await house.run(1200);
  expect(amplitudeAt(during(listener.heard(), 200, 1000), 25)).toBeGreaterThan(0.15);
});

test("the test tone is sent as it is", async () => {
  const { house, talker, listener } = await houseOf({ ...TWO, talker: { ...TWO.talker, "audio.input": "tone" } });
  talker.talk(tone(700, 2000));
  await house.run(2200);
  for (let ms = 100; ms < 1900; ms += 100)
    expect(amplitudeAt(during(listener.heard(), ms, ms + 20), 700)).toBeCloseTo(0.25, 1);
});
