import { expect, test } from "bun:test";
import { Logbook } from "../../../services/common/log.ts";
import { Intercom } from "../../../services/intercom/intercom.ts";
import { initialState, NO_PREFERENCES } from "../../../services/intercom/state.ts";

function intercomWith(happened) {
  const start = { id: "0".repeat(16), name: "Hall", channel: "home", volume: 100, paired: true };
  return new Intercom(initialState({ ...start, preferences: NO_PREFERENCES }, []), async ({ intent }) => {
    happened.push(intent.press ? "microphone open" : "microphone closed");
    return null;
  });
}

test("watchers learn of a press before the microphone opens, and a repeated press does nothing", () => {
  const happened = [];
  const intercom = intercomWith(happened);
  intercom.watch(({ press }) => happened.push(press ? "lamp on" : "lamp off"));
  for (const pressed of [true, true, false, false]) intercom.report({ type: "button", pressed });
  expect(happened).toEqual(["lamp on", "microphone open", "lamp off", "microphone closed"]);
});

test("a command sent by a watcher waits its turn, so every watcher sees every state in order", async () => {
  const intercom = intercomWith([]);
  const seen = [];
  intercom.watch(({ channel }) => channel === "a" && intercom.send({ type: "join", channel: "b" }));
  const stop = intercom.watch((state, previous) => seen.push(`${previous.channel}>${state.channel}`));
  await intercom.send({ type: "join", channel: "a" });
  stop();
  await intercom.send({ type: "join", channel: "c" });
  expect(seen).toEqual(["home>a", "a>b"]);
});

test("the talk limit of an earlier press does not end a later one", async () => {
  const intercom = intercomWith([]);
  await intercom.send({ type: "press" });
  const { serial } = intercom.state.press;
  await intercom.send({ type: "release" });
  await intercom.send({ type: "press" });
  intercom.report({ type: "talk-limit", serial });
  expect(intercom.state.press).not.toBeNull();
});

test("a change of channel ends a press, and a refused one changes nothing", async () => {
  const intercom = intercomWith([]);
  await intercom.send({ type: "press" });
  const before = intercom.state;
  expect((await intercom.send({ type: "join", channel: "x".repeat(129) })).message).toContain("the limit is 128");
  expect(intercom.state).toBe(before);
  await intercom.send({ type: "join", channel: " garden\n" });
  expect(intercom.state).toMatchObject({ channel: "garden", press: null });
});

test("a log entry is one line of JSON, whatever text it carries", () => {
  const lines = [];
  const { log } = new Logbook("info", (line) => lines.push(line));
  const name = 'a\n"b"\u001b[0m\u009b\u2028';
  log("debug", "left out");
  log("warn", "kept", { name });
  expect(lines).toEqual([expect.stringMatching(/^[ -~]+\n$/)]);
  expect(JSON.parse(lines[0])).toMatchObject({ level: "warn", message: "kept", name });
});
