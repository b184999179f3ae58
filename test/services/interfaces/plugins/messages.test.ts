import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseCommand } from "../../../../services/interfaces/plugins/commands.ts";
import { pack, Unpacker } from "../../../../services/interfaces/plugins/messages.ts";

test("messages come out whole, however the stream is cut", () => {
  fc.assert(
    fc.property(fc.array(fc.string({ maxLength: 300 })), fc.integer({ min: 1, max: 400 }), (texts, step) => {
      const sent = texts.map((text) => ({ type: "log", text }));
      const [stream, unpacker, taken] = [Buffer.concat(sent.map(pack)), new Unpacker(), []];
      for (let at = 0; at < stream.length; at += step) taken.push(...unpacker.take(stream.subarray(at, at + step)));
      expect(taken).toEqual(sent);
    }),
    { seed: 1 },
  );
});

test("one that is too large is refused by its length alone", () => {
  expect(() => [...new Unpacker().take(Buffer.of(1, 0, 0, 0))]).toThrow("too large");
});

test.each([
  [{ type: "press", traget: "Hall" }, 'press has no field "traget"'],
  [{ type: "volume" }, 'volume needs "volume"'],
  [{ type: "volume", volume: 101 }, '"volume" must be a whole number from 0 to 100'],
  [{ type: "forget-password" }, 'there is no command "forget-password"'],
  [{ type: "constructor" }, "there is no command"],
  [null, "there is no command"],
])("the command %j is refused", (command, cause) => {
  expect(parseCommand(command)).toContain(cause);
});

test("lists within lists are refused before room is made for them", () => {
  const bytes = Buffer.alloc(4 + 3000, Buffer.of(0, 0xdc, 4));
  bytes.writeUInt32BE(3000);
  expect(() => [...new Unpacker().take(bytes)]).toThrow("too large");
});
