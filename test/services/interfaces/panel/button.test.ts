import { expect, test } from "bun:test";
import fc from "fast-check";
import { speak } from "../../../support/hands.ts";
import { houseOf } from "../../../support/house.ts";
import { lacks, litShare, shows } from "../../../support/screen.ts";
import { babble, concat, peak, share, silence, tone, toneMs, trace } from "../../../support/sound.ts";

async function tap(station) {
  station.board.setButton(true);
  await station.house.run(60);
  station.board.setButton(false);
  await station.house.run(60);
}

test("in hold mode the button talks from its first edge until it is let go", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  const spoken = babble(1, 800);
  hall.board.setButton(true);
  expect([hall.status.talking, hall.board.onAir]).toEqual([true, true]);
  await speak(hall, spoken);
  await house.run(100);
  expect([hall.status.talking, hall.board.onAir, share(trace(spoken, kitchen.heard()))]).toEqual([false, false, 1]);
});

test("in toggle mode one press starts the talk, and the next ends it", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: { "button.mode": "toggle" }, kitchen: {} });
  await tap(hall);
  hall.say(tone(500, 2000));
  await house.run(500);
  expect(lacks(hall.panel.picture, "ON AIR", "Press again to stop")).toEqual([]);
  await tap(hall);
  await house.run(1500);
  expect(toneMs(kitchen.heard(), 500)).toBeWithin(480, 540);
});

test.each(["hold", "toggle", "voice"])(
  "in %s mode the button closes a microphone that was opened from afar",
  async (mode) => {
    const { hall } = await houseOf({ hall: { "button.mode": mode } });
    await hall.send({ type: "press" });
    await tap(hall);
    expect(hall.status.talking).toBe(false);
  },
);

test("a stuck button gets a countdown, is cut off with a warning, and stays off until it is released", async () => {
  const { house, hall, kitchen } = await houseOf({
    hall: { "audio.talk_limit_s": 12, "audio.tones": true },
    kitchen: {},
  });
  hall.board.setButton(true);
  await house.run(1500);
  expect(shows(hall.panel.picture, "Time is up")).toBe(false);
  await house.run(8000);
  expect(shows(hall.panel.picture, "Time is up in 3 s")).toBe(true);
  await house.run(3000);
  expect([hall.board.onAir, shows(hall.panel.picture, "Time is up")]).toEqual([false, true]);
  expect(toneMs(hall.heard(), 880)).toBeGreaterThan(250);
  hall.say(tone(500, 1000));
  await house.run(1200);
  expect([peak(kitchen.heard()) < 1e-6, hall.status.problems]).toEqual([
    true,
    [expect.stringContaining("is it stuck?")],
  ]);
  hall.board.setButton(false);
  await house.run(100);
  await speak(hall, tone(500, 300));
  expect([toneMs(kitchen.heard(), 500) > 280, hall.status.problems]).toEqual([true, []]);
});

test("a press that is refused says why", async () => {
  const { hall } = await houseOf({ hall: { "audio.tones": true } });
  await hall.send({ type: "mute", muted: true });
  await speak(hall, silence(200));
  expect(lacks(hall.panel.picture, "Cannot talk", "This station is muted")).toEqual([]);
  expect(toneMs(hall.heard(), 440)).toBeGreaterThan(100);
});

test("without its on-air light, a station closes the microphone and opens it for nobody", async () => {
  const { hall } = await houseOf({ hall: {} });
  await hall.send({ type: "press" });
  hall.intercom.report({ type: "fault", part: "on-air light", fault: "in use" });
  expect(hall.status.talking).toBe(false);
  expect((await hall.send({ type: "press" })).message).toBe("the on-air light does not work");
});

test("a panel that starts while the microphone is open shows that", async () => {
  const { hall } = await houseOf({ hall: {} });
  await hall.panel.stop();
  await hall.send({ type: "press" });
  hall.panel.start();
  expect([hall.board.onAir, shows(hall.panel.picture, "ON AIR")]).toEqual([true, true]);
});

test("whatever is done, in whatever mode, no frame is encoded without the on-air light and screen", async () => {
  const actions = [
    (station) => station.board.setButton(true),
    (station) => station.board.setButton(false),
    (station) => station.intercom.send({ type: "press" }),
    (station) => station.intercom.send({ type: "release" }),
    (station) => station.say(tone(500, 200)),
    (station) => station.intercom.report({ type: "fault", part: "display", fault: "gone" }),
    ...[{ type: "click" }, { type: "hold" }, { type: "turn", detents: 1 }].map(
      (event) => (station) => station.panel.operate(event),
    ),
  ];
  const steps = fc.array(fc.tuple(fc.constantFrom(...actions), fc.nat(400)), { minLength: 10, maxLength: 25 });
  let onAirMs = 0;
  const property = fc.asyncProperty(fc.constantFrom("hold", "toggle", "voice"), steps, async (mode, all) => {
    const { house, hall } = await houseOf({ hall: { "button.mode": mode, "display.dim_after_s": 1 } });
    let dim = false;
    hall.board.showPicture = (_, dimmed) => {
      dim = dimmed;
    };
    for (const [act, ms] of all) {
      act(hall);
      for (let waited = 0; waited < ms; waited += 10) {
        const { encoded } = hall.work;
        const shownBefore = hall.board.onAir && litShare(hall.panel.picture) > 0.7 && !dim;
        await house.run(10);
        if (hall.work.encoded === encoded) continue;
        onAirMs += 10;
        expect(shownBefore || (hall.board.onAir && litShare(hall.panel.picture) > 0.7 && !dim)).toBe(true);
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
  expect(onAirMs).toBeGreaterThan(10_000);
});

const VOICE = { hall: { "button.mode": "voice" }, kitchen: {} };

test("with voice activation, speech arrives whole under the on-air light, and the talk ends by itself", async () => {
  const { house, hall, kitchen } = await houseOf(VOICE);
  const spoken = concat([babble(1, 600), silence(400), babble(2, 600)]);
  expect(shows(hall.panel.picture, "Voice activation is on")).toBe(true);
  await house.run(500);
  house.mark();
  hall.say(spoken);
  await house.run(800);
  expect([hall.board.onAir, shows(hall.panel.picture, "ON AIR")]).toEqual([true, true]);
  await house.run(2000);
  expect([hall.board.onAir, hall.intercom.state.presses, share(trace(spoken, kitchen.heard()))]).toEqual([false, 1, 1]);
});

test("voice activation is off unless it is chosen, and ignores a knock, a murmur, a muted station and its own speaker", async () => {
  const { house, hall, kitchen } = await houseOf(VOICE);
  kitchen.say(babble(1, 500));
  hall.say(concat([tone(500, 20, 0.9), silence(200), tone(500, 500, 0.01)]));
  await house.run(1000);
  kitchen.talk(babble(2, 1000));
  await house.run(50);
  // The room's echo.
  hall.say(babble(2, 1100));
  await house.run(2000);
  await hall.send({ type: "mute", muted: true });
  hall.say(babble(3, 500));
  await house.run(1500);
  expect([hall.intercom.state.presses, kitchen.intercom.state.presses]).toEqual([0, 1]);
});

test("with voice activation, a button press sends nothing from before it, and steady noise talks only once", async () => {
  const { house, hall, kitchen } = await houseOf({ ...VOICE, hall: { ...VOICE.hall, "audio.talk_limit_s": 1 } });
  hall.say(tone(1500, 300, 0.02));
  await house.run(300);
  await speak(hall, silence(200));
  expect(peak(kitchen.heard())).toBeLessThan(0.001);
  hall.say(tone(500, 5000));
  await house.run(5000);
  expect(toneMs(kitchen.heard(), 500)).toBeWithin(1000, 1100);
});
