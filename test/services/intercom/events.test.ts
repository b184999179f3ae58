import { expect, test } from "bun:test";
import fc from "fast-check";
import { EventLog } from "../../../services/intercom/event-log.ts";
import { eventsBetween } from "../../../services/intercom/events.ts";
import { houseOf } from "../../support/house.ts";
import { tone } from "../../support/sound.ts";

test("every watcher gets the same events, which are derived once for each change", async () => {
  const { hall } = await houseOf({ hall: {} });
  const lists = [];
  for (const _ of [1, 2]) hall.intercom.watch((_state, _previous, events) => lists.push(events));
  hall.intercom.send({ type: "press" });
  expect(lists[0].map(({ type }) => type)).toEqual(["talking", "gesture", "microphone-opened"]);
  expect(lists[1]).toBe(lists[0]);
});

test("a change of level looks inside no other part of the state", async () => {
  const { hall } = await houseOf({ hall: {}, kitchen: {} });
  const sealed = (value) => (value && typeof value === "object" ? Proxy.revocable(value, {}) : null);
  const state = { ...hall.intercom.state };
  for (const [field, value] of Object.entries(state)) {
    const seal = sealed(value);
    seal?.revoke();
    state[field] = seal?.proxy ?? value;
  }
  expect(eventsBetween({ ...state, level: 0.5, outputLevel: 0.5 }, state)).toEqual([]);
});

test("the page's log tells a station's visit in order", async () => {
  const { house, hall } = await houseOf({ hall: {} });
  const log = new EventLog(hall.intercom, house.clockOf(hall));
  const shed = house.add("shed");
  await house.settle();
  shed.talk(tone(500, 400), "hall");
  await house.run(1000);
  await hall.send({ type: "moderate", kind: "silence", peer: "shed", active: true });
  await shed.send({ type: "join", channel: "attic" });
  await house.run(1000);
  await hall.send({ type: "join", channel: "cellar" });
  shed.stop();
  await house.run(1000);
  expect(
    log
      .list()
      .map(({ text }) => text)
      .reverse(),
  ).toEqual([
    "shed came online",
    "shed called this station",
    "shed was force-muted in home",
    "shed moved to attic",
    "hall moved to cellar",
    "shed went offline",
  ]);
});

const STEPS = [
  (station) => station.talk(tone(500, 400)),
  (station) => station.talk(tone(500, 400), "hall"),
  (station) => station.panel.operate({ type: "turn", detents: -1 }),
  (station) => station.intercom.report({ type: "fault", part: "display", fault: "unplugged" }),
  (station) => station.intercom.report({ type: "configured", name: "porch", buttonMode: "hold", hasRelay: true }),
  ...[
    ...["home", "attic"].map((channel) => ({ type: "join", channel })),
    ...[true, false].map((on) => ({ type: "do-not-disturb", on })),
    ...["kick", "ban"].map((kind) => ({ type: "moderate", kind, peer: "kitchen", active: true })),
    ...[{ type: "mute", muted: true }, { type: "write", text: "Hi" }, { type: "pulse" }],
    ...[{ type: "permit-join", open: true }, { type: "leave-group" }],
  ].map((command) => (station) => station.intercom.send(command)),
];

test("skipping the parts that are the same object loses no event", async () => {
  // A shallow copy of each part makes every source run. The parts that are news by their identity stay as they are.
  const BY_IDENTITY = ["gesture", "notice", "announcement", "announced", "selfTest"];
  const copy = (value) => (Array.isArray(value) ? [...value] : value?.constructor === Object ? { ...value } : value);
  const copied = (state) =>
    Object.fromEntries(
      Object.entries(state).map(([key, value]) => [key, BY_IDENTITY.includes(key) ? value : copy(value)]),
    );
  const steps = fc.array(fc.tuple(fc.nat(1), fc.constantFrom(...STEPS)), { minLength: 10, maxLength: 20 });
  const property = fc.asyncProperty(steps, async (plan) => {
    const { house } = await houseOf({ hall: { "relay.pin": 12 }, kitchen: {} });
    const pairs = [];
    for (const { intercom } of house.stations)
      intercom.watch((state, previous, events) => pairs.push([events, eventsBetween(copied(state), previous)]));
    for (const [index, step] of plan) {
      step(house.stations[index]);
      await house.run(600);
    }
    expect(pairs.some(([events]) => events.length > 0)).toBe(true);
    for (const [events, all] of pairs) expect(events).toEqual(all);
  });
  await fc.assert(property, { seed: 3, numRuns: 10 });
});
