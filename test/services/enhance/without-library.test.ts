// What needs libspeexdsp is in test/system/enhance.test.ts.
import { expect, test } from "bun:test";
import { houseOf } from "../../support/house.ts";
import { roomTaps } from "../../support/house-sound.ts";
import { amplitudeAt, babble, concat, during, level, peak, share, silence, tone, trace } from "../../support/sound.ts";

const TWO = { listener: {}, talker: { "audio.enhance": true } };

test("rumble is filtered out, and speech is not", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.say(tone(25, 1000));
  talker.talk(babble(1, 1000));
  await house.run(1200);
  expect(amplitudeAt(during(listener.heard(), 200, 1000), 25)).toBeLessThan(0.03);
  expect(share(trace(babble(1, 1000), listener.heard()))).toBe(1);
});

test("a howl through a station in earshot is stopped, and does not come back in the next talk", async () => {
  const { house, talker, listener } = await houseOf(TWO);
  talker.microphone.paths.push({ speaker: listener.speaker, taps: roomTaps(1, { gain: 1.5, reverbMs: 100 }) });
  talker.talk(concat([babble(1, 500), silence(3000)]));
  await house.run(4000);
  expect(peak(during(listener.heard(), 2500))).toBeLessThan(0.01);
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

test("the test tone is sent as it is", async () => {
  const { house, talker, listener } = await houseOf({ ...TWO, talker: { ...TWO.talker, "audio.input": "tone" } });
  talker.talk(tone(700, 2000));
  await house.run(2200);
  for (let ms = 100; ms < 1900; ms += 100)
    expect(amplitudeAt(during(listener.heard(), ms, ms + 20), 700)).toBeCloseTo(0.25, 1);
});
