import { expect, test } from "bun:test";
import { visibleWidth } from "@earendil-works/pi-tui";
import fc from "fast-check";
import { event, warning } from "../../../../services/interfaces/terminal/transcript.ts";
import { houseOf } from "../../../support/house.ts";
import { BARN, ROOT } from "../../../support/mumble/mock-server.ts";
import { tone } from "../../../support/sound.ts";
import { KEYS, soloTerminal, Terminal } from "../../../support/terminal.ts";

/** Every badge is on someone, and the kitchen speaks. */
async function busyHouse() {
  const rooms = await houseOf({ Laptop: { metered: true }, Kitchen: {}, Hall: {}, Shed: { name: "hall" } });
  const { house, Laptop, Kitchen, Hall, Shed } = rooms;
  const terminal = new Terminal(Laptop, { channels: ["attic"] });
  await Hall.send({ type: "mute", muted: true });
  await terminal.enter(`/forcemute ${Shed.id}`);
  await Kitchen.send({ type: "write", text: "Dinner is ready, and it is getting cold. Grüße aus 東京!" });
  await house.run(100);
  await terminal.enter("Coming");
  Kitchen.talk(tone(500, 2000));
  await house.run(600);
  terminal.type("a draft");
  return { ...rooms, terminal };
}

test.each([38, 58, 100])("a group at %d columns", async (columns) => {
  expect((await busyHouse()).terminal.text(columns, 24)).toMatchSnapshot();
});

test.each([38, 58, 100])("a server at %d columns: on air, and then reconnecting", async (columns) => {
  const { house, server, ann, laptop, terminal } = await soloTerminal();
  server.add("Bob", { channel: ROOT, selfMute: true });
  server.add("Someone with a name that is long", { recording: true });
  server.change(ann, { mute: true });
  server.broadcast({ type: "textMessage", actor: ann.session, html: "<b>Who</b> did that?" });
  laptop.say(tone(500, 1000));
  terminal.press("f4");
  await house.run(500);
  expect(terminal.text(columns, 20)).toMatchSnapshot();
  server.stop();
  await house.run(1600);
  // The pause has a random part.
  expect(terminal.text(columns, 20).replace(/in \d s/, "in N s")).toMatchSnapshot();
});

test("at any size, with any text and keys, it fills the terminal exactly and sends it only colours", async () => {
  const { house, server, ann, terminal } = await soloTerminal();
  const escapes = fc.constantFrom(
    ...["\x1b[2J", "\x1b]2;x\x07", "\x9b2J", "\x1bP", "\x1b_pi:c\x07", "\x1b[8m", "\r\n", "\t", "\u202e", "東", "👩‍🚀"],
  );
  const text = fc.array(fc.oneof(escapes, fc.string({ unit: "binary", maxLength: 8 }))).map((parts) => parts.join(""));
  const keys = fc.array(fc.constantFrom("up", "down", "f1", "f2", "tab", "pageUp", "pageDown", "end", "ctrlU"));
  const size = [fc.integer({ min: 3, max: 130 }), fc.integer({ min: 1, max: 40 })];
  const property = fc.asyncProperty(text, keys, ...size, async (hostile, pressed, columns, rows) => {
    server.change(ann, { name: hostile });
    server.broadcast({ type: "channelState", id: BARN, name: hostile });
    server.broadcast({ type: "textMessage", actor: ann.session, html: hostile });
    terminal.transcript.add(warning(hostile));
    terminal.paste(hostile);
    terminal.press(...pressed);
    await house.run(350);
    const lines = terminal.screen.render(columns, rows);
    // The library marks the cursor's place in the input line.
    lines.push(lines.pop().replace(/\p{Cc}_pi:(c|\/?fc)\p{Cc}/gu, ""));
    const bare = lines.map((line) => line.replace(/\p{Cc}\[(0|1|2|7|22|27|3[12369])m/gu, ""));
    expect(bare).toHaveLength(rows);
    expect(bare.join("")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(Math.max(...terminal.lines(columns, rows).map(visibleWidth))).toBeLessThanOrEqual(columns);
  });
  await fc.assert(property, { seed: 9, numRuns: 150 });
});

test("a tree that does not fit starts at our channel, follows the choice, and counts what is out of sight", async () => {
  const { house, server, terminal } = await soloTerminal();
  for (let count = 10; count < 50; count++) server.add(`Root${count}`, { channel: ROOT });
  const last = server.add("Zoe");
  await house.run(1000);
  expect(terminal.text(100, 12)).toMatch(/# Barn.*Ann.*Lee.*Zoe.*↑ \d+ more/s);
  terminal.press("f2", "home", "down");
  expect(terminal.text(100, 12)).toMatch(/^> +○ Root10.*↓ \d+ more.*Enter joins or calls/ms);
  terminal.press("end");
  server.add("Zack");
  await house.run(1000);
  expect(terminal.text(38, 12)).toMatch(/^> +○ Zoe/m);
  server.remove(last);
  await house.run(1000);
  expect(await terminal.enter("")).toEqual(["! Not done: what you chose has gone"]);
});

test("the log is bounded, counts repeats, and stays put while it is scrolled back", async () => {
  const terminal = new Terminal((await houseOf({ Laptop: {} })).Laptop, { limit: 50 });
  for (let count = 0; count < 500; count++) terminal.transcript.add(event(`line ${count}`));
  terminal.transcript.add(warning("again"), warning("again"), warning("again"));
  expect([terminal.log.length, terminal.log[0], terminal.log[49]]).toEqual([50, "* line 451", "! again (3 times)"]);
  terminal.text();
  terminal.screen.handleInput(KEYS.pageUp);
  const scrolled = terminal.text();
  expect(scrolled).toMatch(/line 470.*PgDn for later lines/s);
  terminal.transcript.add(event("news"));
  expect(terminal.text()).toBe(scrolled);
  terminal.press("pageDown", "pageDown");
  expect(terminal.text()).toContain("* news");
});
