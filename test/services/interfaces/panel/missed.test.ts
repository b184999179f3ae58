import { expect, test } from "bun:test";
import { MissedMessages } from "../../../../services/engine/audio/missed-messages.ts";
import { loadWasmOpus } from "../../../../services/engine/audio/opus-wasm.ts";
import { choose, hold, speak, turn } from "../../../support/hands.ts";
import { houseOf } from "../../../support/house.ts";
import { lacks, shows } from "../../../support/screen.ts";
import { amplitudeAt, babble, during, peak, share, silence, tone, toneMs, trace } from "../../../support/sound.ts";

const PLANS = { hall: {}, kitchen: {}, garage: {} };

async function undisturbed() {
  const stations = await houseOf(PLANS);
  await choose(stations.hall, 2);
  return stations;
}

test("with do not disturb, nothing sounds; the menu then replays each message once, in order, with its speaker", async () => {
  const { house, hall, kitchen, garage } = await undisturbed();
  const [first, second] = [babble(1, 800), babble(2, 800)];
  await speak(kitchen, first);
  garage.talk(second, "hall");
  await house.run(1000);
  expect([peak(hall.heard()), hall.status.missed, hall.status.buttonTarget]).toEqual([0, 2, null]);
  expect(kitchen.peer(hall).doNotDisturb).toBe(true);

  house.mark();
  await choose(hall, 0);
  expect(lacks(hall.panel.picture, "Missed message from", "kitchen")).toEqual([]);
  await house.run(1500);
  expect(lacks(hall.panel.picture, "Missed PRIVATE call", "garage")).toEqual([]);
  await house.run(1000);
  expect(share(trace(first, hall.heard(), 500))).toBe(1);
  expect(share(trace(second, during(hall.heard(), 1400), 500))).toBe(1);
  expect([hall.status.missed, hall.status.buttonTarget, hall.work.open]).toEqual([0, garage.id, 0]);
  await choose(hall, 3);
  expect(shows(hall.panel.picture, "There are no missed")).toBe(true);
});

test("speech is also kept while the volume is 0, the speaker has failed or the button is held, but not when it is heard", async () => {
  const { hall, kitchen } = await houseOf(PLANS);
  const kept = [];
  const tell = async () => {
    await speak(kitchen, tone(500, 500));
    kept.push(hall.status.missed);
  };
  await tell();
  await turn(hall, -20);
  await tell();
  expect((await hall.send({ type: "replay", playing: true })).message).toBe("the volume is at 0");
  await turn(hall, 20);
  hall.intercom.report({ type: "fault", part: "output", fault: "unplugged" });
  await tell();
  hall.intercom.report({ type: "fault", part: "output", fault: null });
  hall.board.setButton(true);
  await tell();
  expect(kept).toEqual([0, 1, 2, 3]);
});

test("a blocked station leaves no message, and a deafened one keeps none", async () => {
  const { hall, kitchen, garage } = await undisturbed();
  await hall.send({ type: "block", peer: "kitchen", blocked: true });
  await speak(kitchen, tone(500, 500));
  await hall.send({ type: "deafen", deafened: true });
  await speak(garage, tone(500, 500));
  expect(hall.status.missed).toBe(0);
});

test.each([
  ["a hold", ({ hall }) => hold(hall)],
  ["a press", ({ hall }) => speak(hall, silence(100))],
  ["live speech", ({ garage }) => speak(garage, tone(1500, 100))],
])("%s stops a replay, and the message is kept whole", async (_, interrupt) => {
  const stations = await undisturbed();
  const { house, hall, kitchen } = stations;
  await speak(kitchen, tone(500, 2000));
  await hall.send({ type: "do-not-disturb", on: false });
  await choose(hall, 0);
  await interrupt(stations);
  house.mark();
  await house.run(2000);
  expect([toneMs(hall.heard(), 500), hall.status.missed]).toEqual([0, 1]);
  await choose(hall, 0);
  await house.run(2200);
  expect(toneMs(hall.heard(), 500)).toBeGreaterThan(1950);
});

test.each([
  [Array(14).fill(0.5), 10, 5, 4],
  [[50, 50, 50], 2, 100, 1],
  [[1, 130], 2, 61, 0],
])("of messages that last %j s, the latest %i are kept, with %i s in all", async (seconds, count, kept, oldest) => {
  const missed = new MissedMessages(await loadWasmOpus());
  for (const [index, length] of seconds.entries()) {
    const frame = tone(500 + 100 * index, 10);
    for (let at = 0; at < 100 * length; at++) missed.record(frame, [{ id: `${index}`, private: false }]);
    missed.record(frame, []);
  }
  expect(missed.view.count).toBe(count);
  missed.startReplay();
  const frame = silence(10);
  let frames = 0;
  for (; missed.play(frame); frames++) {
    if (frames === 10) expect(amplitudeAt(frame, 500 + 100 * oldest)).toBeCloseTo(0.25, 1);
  }
  // With a pause after each but the last.
  expect(frames).toBeWithin(100 * kept, 100 * kept + 41 * count);
});
