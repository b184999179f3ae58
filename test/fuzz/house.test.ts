// A member with no authority sends altered copies of all that stations say about their house.
import { expect } from "bun:test";
import { ownedHouseOf } from "../support/household.ts";
import { fuzz, isPrintable } from "./fuzz.ts";

async function overheard() {
  const all = await ownedHouseOf({ hall: {}, shed: {} });
  const { hall, shed, owner } = all;
  const samples = [];
  for (const { program } of [hall, shed]) {
    const { exchange } = program.house;
    const receive = exchange.receive.bind(exchange);
    exchange.receive = (from, text) => {
      if (samples.length < 40) samples.push(JSON.parse(text));
      receive(from, text);
    };
  }
  await owner("PATCH", "/house/stations/shed/config", { "audio.volume": 400 });
  await owner("PATCH", "/house/stations/hall/config", { "audio.volume": 50 });
  const heading = { version: 1, id: "0".repeat(32) };
  const offer = { owner: hall.access.owner, settings: { name: "Mine" }, password: "a guess" };
  const hello = samples.find(({ ask }) => ask === "hello");
  const report = await shed.program.house.directory.ownReport();
  const more = [
    { ...heading, ask: "adopt", body: offer },
    { ...heading, ask: "introduce", body: null },
    { ...hello, body: { ...hello.body, report: { ...report, problems: ["a problem"], urls: ["http://shed.local"] } } },
  ];
  return { ...all, samples: [...samples, ...more, more[2], more[2]] };
}

let setting = null;

fuzz("a member's altered messages change nothing, and what is shown of them is text", 600, async (mutator) => {
  setting ??= await overheard();
  const { house, hall, shed, authority, samples } = setting;
  const { exchange, directory, orders } = hall.program.house;
  const before = directory.standingOf(shed.id);
  exchange.receive(shed.id, JSON.stringify(mutator.value(samples)) ?? "");
  await Promise.all([house.run(50), new Promise(setImmediate)]);
  expect([hall.status.volume, hall.status.name, hall.status.problems]).toEqual([50, "hall", []]);
  expect(hall.access.owner.key).toBe(authority.key);
  const shown = [
    ...(await directory.view()).flatMap(({ release, problems, urls }) => [release, ...problems, ...urls]),
    ...orders.list().flatMap(({ summary, failure }) => [summary, failure?.message ?? ""]),
  ];
  expect(shown.filter((text) => !isPrintable(text))).toEqual([]);
  return directory.standingOf(shed.id) !== before;
});
