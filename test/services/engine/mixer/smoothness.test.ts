import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { during, sharpest, tone, toneMs } from "../../../support/sound.ts";

const HOUSE = { mixer: { "mixer.priority": 90 }, standby: { "mixer.priority": 70 }, kitchen: {}, study: {}, hall: {} };
/** It starts and ends at zero, so any click is the intercom's own. */
const SECOND_VOICE = tone(530, 900).map((sample, at, all) => sample * Math.min(1, at / 960, (all.length - at) / 960));
const CLICK = 0.01;

const EVENTS = {
  "a second talker comes and goes": ({ study }) => study.talk(SECOND_VOICE),
  "the mixer says goodbye": ({ mixer }) => mixer.stop(),
  "the mixer dies": ({ mixer }) => mixer.crash(),
  "the mixer dies in a mix": ({ house, mixer, study }) => {
    study.talk(SECOND_VOICE);
    house.after(300, () => mixer.crash());
  },
  "a second talker dies in a mix": ({ house, study }) => {
    study.talk(SECOND_VOICE);
    house.after(300, () => study.crash());
  },
  "a second talker is blocked in a mix": ({ house, study, hall }) => {
    study.talk(SECOND_VOICE);
    house.after(300, () => hall.intercom.send({ type: "block", peer: study.id, blocked: true }));
  },
  "a second talker is silenced in a mix": ({ house, study, mixer }) => {
    study.talk(SECOND_VOICE);
    house.after(300, () => mixer.intercom.send({ type: "moderate", kind: "silence", peer: study.id, active: true }));
  },
};

test.each(Object.keys(EVENTS))("nothing clicks when %s", async (event) => {
  for (const [seed, atMs] of [500, 2503, 2506, 2509].entries()) {
    const stations = await houseOf(HOUSE, seed);
    const { house, kitchen, hall } = stations;
    kitchen.talk(tone(230, atMs + 2000));
    await house.run(atMs);
    EVENTS[event](stations);
    await house.run(2300);
    expect(sharpest(during(hall.heard(), 100, atMs + 1950))).toBeLessThan(CLICK);
    expect(toneMs(during(hall.heard(), atMs, atMs + 2000), 230)).toBeGreaterThan(1800);
  }
});
