// What a page, a script, a plugin and a keyboard send to their station.
import { expect } from "bun:test";
import { visibleWidth } from "@earendil-works/pi-tui";
import { parseCommand } from "../../services/interfaces/plugins/commands.ts";
import { pack, Unpacker } from "../../services/interfaces/plugins/messages.ts";
import { parseReport } from "../../services/interfaces/plugins/reports.ts";
import { SLASH_COMMANDS } from "../../services/interfaces/terminal/slash-commands.ts";
import { Live } from "../../services/interfaces/web/live.ts";
import { houseOf } from "../support/house.ts";
import { hostOf, siteOf } from "../support/site.ts";
import { KEYS, Terminal } from "../support/terminal.ts";
import { fuzz, isA, isPrintable, unlessRefused } from "./fuzz.ts";

function jsonFrom(mutator, samples) {
  return mutator.chance(0.8)
    ? JSON.stringify(mutator.value(samples))
    : mutator.text(samples.map((each) => JSON.stringify(each)));
}

function expectSane({ status }) {
  expect(status.volume).toBeWithin(0, 101);
  expect(status.channel).toSatisfy((channel) => channel !== "" && isPrintable(channel));
}

const FROM_PAGE = [
  ...["button", "meter", "talk"].map((what) => ({ type: "hold", what, target: "kitchen" })),
  ...["release", "alive", "leave"].map((type) => ({ type })),
  ...[{ turn: 2 }, { click: true }, { hold: true }].map((knob) => ({ type: "knob", knob })),
  { type: "join", name: "Phone", channel: "home" },
  { type: "channel", channel: "attic" },
];

fuzz("whatever a page sends is obeyed or answered, and its hold ends with it", 3, async (mutator) => {
  const { house, hall } = await houseOf({ hall: {}, kitchen: {} });
  const [told, names] = [[], []];
  const guests = { admit: async ({ name }) => names.push(name) && "there is no room" };
  const wire = { send: (text) => told.push(JSON.parse(text)), close: (code) => told.push({ code }) };
  const live = new Live({ ...hostOf(hall), guests, isAdmitted: () => true, onClose() {} }, wire);
  for (let count = 0; count < 200; count++) {
    live.onText(mutator.chance(0.2) ? JSON.stringify(mutator.pick(FROM_PAGE)) : jsonFrom(mutator, FROM_PAGE));
    live.onSound(new Int16Array(mutator.below(500)));
    await house.run(10);
  }
  live.onClose();
  await house.run(100);
  expectSane(hall);
  expect([hall.intercom.state.press, told.filter(({ code }) => code), names.every(isPrintable)]).toEqual([
    null,
    [],
    true,
  ]);
  return told.some(({ type }) => type === "error") && hall.intercom.state.presses > 0;
});

const BODIES = {
  "PUT /ptt": { pressed: true, target: "kitchen" },
  "POST /panel": { turn: 3 },
  "POST /chat": { text: "Dinner" },
  "PUT /volume": { volume: 40 },
  "PUT /channel": { channel: "home" },
  "PUT /block": { peer: "kitchen", blocked: true },
  "PUT /ban": { peer: "kitchen", banned: true },
  "POST /group/approve": { id: "ab".repeat(8), code: "123456", approved: true },
  "POST /group/confirm": { code: "123456", confirmed: true },
};

fuzz("a body for the API is obeyed, or refused as the caller's fault", 3, async (mutator) => {
  const { hall } = await houseOf({ hall: {}, kitchen: {} });
  const [call, codes] = [siteOf(hall), []];
  for (let count = 0; count < 100; count++) {
    const [line, body] = mutator.pick(Object.entries(BODIES));
    const [method, path] = line.split(" ");
    const answer = await call(method, `/api/v1${path}`, jsonFrom(mutator, [body]), { authorization: "Bearer secret" });
    codes.push(answer.status);
    expect(await answer.json()).toContainKey(answer.ok ? "id" : "error");
  }
  expectSane(hall);
  expect(codes.filter((code) => code >= 500)).toEqual([]);
  return codes.includes(200);
});

const LINES = Object.keys(SLASH_COMMANDS)
  .filter((name) => !/^(reload|reconnect|trust|tone)/.test(name))
  .flatMap((name) => [`/${name} kitchen`, `/${name} 5`, `/${name}`]);

fuzz("whatever is typed or pasted, the screen keeps its size and obeys none of it", 3, async (mutator) => {
  const { house, hall } = await houseOf({ hall: {}, kitchen: {} });
  const terminal = new Terminal(hall);
  for (let count = 0; count < 30; count++) {
    const line = mutator.text(LINES).toWellFormed();
    if (mutator.chance(0.5)) terminal.paste(line);
    else terminal.type(line.slice(0, 100));
    // Only an escape sequence arrives as one piece.
    terminal.screen.handleInput(`\x1b${mutator.text(Object.values(KEYS)).slice(1).toWellFormed()}`);
    terminal.press(mutator.pick(["enter", "enter", "tab"]));
    await house.run(10);
    const lines = terminal.screen.render(60, 20);
    expect(lines.filter((each) => visibleWidth(each) > 60 || each.includes("\x1b[2J"))).toEqual([]);
  }
  expectSane(hall);
  return terminal.log.length > 0;
});

const COMMANDS = [
  { type: "press", target: "kitchen" },
  { type: "volume", volume: 30 },
  { type: "moderate", kind: "ban", peer: "kitchen", active: true },
  { type: "announce", text: "Dinner", chime: true },
];
const REPORTS = [
  {
    type: "about",
    about: { name: "a", version: "1", author: "b", description: "c", defaults: { a: 1 }, secrets: ["a"] },
  },
  { type: "ready", points: [] },
  { type: "log", text: "hello" },
  ...COMMANDS.map((command) => ({ type: "request", serial: 1, request: { type: "command", command } })),
];

fuzz("a plugin's stream ends with an error, or gives checked reports and commands", 1000, (mutator) => {
  const stream = mutator.chance(0.3) ? mutator.bytes(REPORTS.map(pack)) : pack(mutator.value(REPORTS));
  const read = (chunks, unpacker = new Unpacker()) =>
    unlessRefused(isA(Error), () => chunks.flatMap((chunk) => [...unpacker.take(chunk)]).map(parseReport));
  const reports = read(mutator.chunks(stream));
  expect(reports).toEqual(read([stream]));
  const [{ about, request } = {}] = reports ?? [];
  if (about) expect(`${about.name}${about.version}${about.author}${about.description}`).toSatisfy(isPrintable);
  const command = request?.type === "command" ? parseCommand(request.command) : "";
  if (typeof command === "string") expect(command).toSatisfy(isPrintable);
  else expect(command.volume ?? 0).toBeWithin(0, 101);
  return reports?.length > 0;
});
