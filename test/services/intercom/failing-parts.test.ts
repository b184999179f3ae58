import { expect, test } from "bun:test";
import { Intercom } from "../../../services/intercom/intercom.ts";
import { journal } from "../../../services/intercom/journal.ts";
import { initialState, NO_PREFERENCES } from "../../../services/intercom/state.ts";
import { problemsOf } from "../../../services/intercom/status.ts";
import { houseOf } from "../../support/house.ts";
import { peak, tone, toneMs } from "../../support/sound.ts";
import { Terminal } from "../../support/terminal.ts";

const DARK = { reason: "conflict", message: "the on-air light does not work" };
const START = { id: "0".repeat(16), name: "Hall", channel: "home", volume: 100, paired: true };

function fail() {
  throw new Error("out of order");
}

function intercomOf(askVoice = async () => null, log = undefined) {
  return new Intercom(initialState({ ...START, preferences: NO_PREFERENCES }, []), askVoice, undefined, log);
}

/** Collects each press that the hall's voice engine is told to open the microphone for. */
async function watchedHouse() {
  const rooms = await houseOf({ hall: {}, kitchen: {} });
  const { engine } = rooms.hall;
  const request = engine.request.bind(engine);
  const opened = [];
  engine.request = (now, given, answer) => {
    if (given.intent?.press) opened.push(given.intent.press);
    request(now, given, answer);
  };
  return { ...rooms, opened };
}

test("a watcher that throws harms neither later watchers nor the command, and is reported once", async () => {
  const happened = [];
  const logged = [];
  const log = (level, message, fields) => logged.push({ level, message, ...fields });
  const intercom = intercomOf(async ({ intent }) => happened.push(intent.press ? "open" : "closed") && null, log);
  let count = 0;
  intercom.watch(() => {
    throw new Error(`failure ${++count}`);
  });
  intercom.watch(({ press }, previous) => press !== previous.press && happened.push(press ? "lit" : "dark"));
  intercom.watch(journal((level, ...rest) => level !== "debug" && log(level, ...rest)));
  expect([await intercom.send({ type: "press" }), await intercom.send({ type: "release" })]).toEqual([null, null]);
  expect(happened).toEqual(["lit", "open", "dark", "closed"]);
  expect(problemsOf(intercom.state)).toEqual(["software: failure 1"]);
  expect(logged).toMatchObject([
    { level: "error", stack: expect.stringContaining("failing-parts.test.ts") },
    { level: "warn", problem: "software: failure 1" },
  ]);
});

test.each([
  ["throws", fail],
  ["rejects", async () => fail()],
])("if the call to the voice engine %s, each waiting command is answered", async (_, askVoice) => {
  const intercom = intercomOf(askVoice);
  let second = null;
  intercom.watch(() => {
    second ??= intercom.send({ type: "hush" });
  });
  const refusal = { reason: "conflict", message: "out of order" };
  expect([await intercom.send({ type: "volume", volume: 5 }), await second]).toEqual([refusal, refusal]);
  expect(problemsOf(intercom.state)).toEqual(["software: out of order"]);
});

test("a command that makes the handler throw is refused, and the next one runs", async () => {
  const intercom = intercomOf();
  let answers = null;
  intercom.watch(() => {
    answers ??= [intercom.send({ type: "join" }), intercom.send({ type: "join", channel: "attic" })];
  });
  await intercom.send({ type: "volume", volume: 5 });
  expect(await Promise.all(answers)).toMatchObject([{ reason: "conflict" }, null]);
  expect(intercom.state.channel).toBe("attic");
});

test.each(["showOnAir", "showPicture"])(
  "if the board's %s throws, the engine never hears of the press, and a later press works",
  async (method) => {
    const { house, hall, kitchen, opened } = await watchedHouse();
    hall.board[method] = fail;
    hall.say(tone(500, 1000));
    for (const _ of [1, 2]) expect(await hall.send({ type: "press" })).toEqual(DARK);
    await house.run(1000);
    expect([opened, hall.status.talking, peak(kitchen.heard())]).toEqual([[], false, 0]);
    expect(hall.status.problems).toEqual(["software: out of order"]);
    delete hall.board[method];
    hall.talk(tone(500, 500));
    expect(hall.board.onAir).toBe(true);
    await house.run(1000);
    expect(toneMs(kitchen.heard(), 500)).toBeGreaterThan(400);
  },
);

test("if the light's pin fails as it is set, the engine never hears of the press", async () => {
  const { hall, opened } = await watchedHouse();
  hall.board.onAirLight.device.show = fail;
  expect([await hall.send({ type: "press" }), opened]).toEqual([DARK, []]);
  expect(hall.status.problems).toEqual(["on-air light: out of order"]);
});

test("a panel that fails during a talk ends it", async () => {
  const { house, hall } = await watchedHouse();
  await hall.send({ type: "press" });
  hall.board.showPicture = fail;
  hall.say(tone(500, 500));
  await house.run(1500);
  expect([hall.status.talking, hall.board.onAir]).toEqual([false, false]);
});

test("a page that fails to take the picture harms neither the talk nor another page", async () => {
  const { hall } = await watchedHouse();
  let pictures = 0;
  hall.panel.watch(fail);
  hall.panel.watch(() => pictures++);
  expect(await hall.send({ type: "press" })).toBeNull();
  expect([hall.board.onAir, pictures > 0]).toEqual([true, true]);
});

test("in a terminal, the status bar is the light, and the log is not", async () => {
  const { hall, opened } = await watchedHouse();
  const { screen, transcript } = new Terminal(hall);
  screen.options.onChange = fail;
  expect([await hall.send({ type: "press" }), opened]).toEqual([DARK, []]);
  let redraws = 0;
  screen.options.onChange = () => redraws++;
  transcript.add = fail;
  expect([await hall.send({ type: "press" }), redraws > 0]).toEqual([null, true]);
});
