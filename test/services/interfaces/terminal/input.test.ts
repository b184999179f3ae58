import { expect, test } from "bun:test";
import { houseOf } from "../../../support/house.ts";
import { Terminal } from "../../../support/terminal.ts";

async function typing() {
  const plans = { Laptop: {}, Kitchen: {}, Kids: { name: "Kids' room" }, Hall: {}, Shed: { name: "HALL" } };
  const rooms = await houseOf(plans);
  return { ...rooms, terminal: new Terminal(rooms.Laptop, { channels: ["Attic"] }) };
}

/** What the line holds after each key. */
function after(terminal, ...keys) {
  return keys.map((key) => {
    terminal.press(key);
    return terminal.input;
  });
}

test("the history keeps the draft, also when an earlier line is sent", async () => {
  const { terminal, Kitchen } = await typing();
  for (const line of ["one", "two", "two"]) await terminal.enter(line);
  terminal.type("draft");
  expect(after(terminal, "up", "up", "up", "down", "down", "down").join()).toBe("two,one,one,two,draft,draft");
  terminal.press("up", "up");
  await terminal.enter(" more");
  expect([terminal.input, Kitchen.intercom.state.chat.at(-1).text]).toEqual(["draft", "one more"]);
  expect(after(terminal, "up", "up", "up")).toEqual(["one more", "two", "one"]);
});

test("Tab completes commands, peers, channels, and names in a message", async () => {
  const { terminal, Hall, Shed } = await typing();
  const completed = (start, ...keys) => {
    terminal.press("ctrlU");
    terminal.type(start);
    return after(terminal, ...keys);
  };
  expect(completed("/force", "tab", "tab", "tab")).toEqual(["/forcemute", "/forceunmute", "/forcemute"]);
  expect(completed("/kick ki", "tab", "tab", "shiftTab")).toEqual([
    "/kick Kids' room",
    "/kick Kitchen",
    "/kick Kids' room",
  ]);
  expect(completed("/call h", "tab", "tab").sort()).toEqual([`/call ${Hall.id}`, `/call ${Shed.id}`].sort());
  expect(completed("/join a", "tab")).toEqual(["/join Attic"]);
  expect(completed("hello kit", "tab")).toEqual(["hello Kitchen"]);
  expect(completed("/kick lap", "tab")).toEqual(["/kick lap"]);
});

test("a paste is one line of text, which is neither sent nor obeyed", async () => {
  const { house, terminal, Kitchen } = await typing();
  terminal.paste("/quit\r\nnext\x1bOS\x03 line");
  await house.run(100);
  expect([terminal.input, terminal.quits, Kitchen.intercom.state.chat]).toEqual(["/quit nextOS line", 0, []]);
  terminal.paste("x".repeat(1_000_000));
  expect([terminal.input, terminal.log.at(-1)]).toEqual([
    "/quit nextOS line",
    "! The line takes at most 2000 characters",
  ]);
});

test("a message that is too long is refused, and can be had back", async () => {
  const { terminal } = await typing();
  terminal.paste("é".repeat(501));
  expect(await terminal.enter("")).toEqual([
    "! Not sent: the text has 501 characters; the limit is 500. The up arrow brings it back",
  ]);
  expect(after(terminal, "up")).toEqual(["é".repeat(501)]);
});

test("Esc leaves the tree before it quits, and Ctrl+D spares a draft", async () => {
  const { terminal } = await typing();
  terminal.type("draft");
  terminal.press("f2", "escape", "ctrlD");
  expect([terminal.quits, terminal.input]).toEqual([0, "draft"]);
  terminal.press("escape", "f2", "ctrlC", "escape", "ctrlU", "ctrlD");
  expect(terminal.quits).toBe(3);
});
