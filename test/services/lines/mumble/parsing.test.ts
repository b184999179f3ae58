import { expect, test } from "bun:test";
import fc from "fast-check";
import { ConnectionFault } from "../../../../services/common/connection.ts";
import { MumbleClient } from "../../../../services/lines/mumble/client.ts";
import { frame, MessageReader } from "../../../../services/lines/mumble/framing.ts";
import { plainText } from "../../../../services/lines/mumble/html.ts";
import { parseServerUrl, withPath } from "../../../../services/lines/mumble/url.ts";
import { LEGACY, PROTOBUF } from "../../../../services/lines/mumble/voice-formats.ts";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");

test.each([
  ["<b>bold</b> &amp; &#x1F33E; &lt;b&gt; &euro;", "bold & 🌾 <b> €"],
  ["one<br/>two<p>three</p><ul><li>a<li>b</ul>", "one two three a b"],
  ["1 < 2 and 3 > 2", "1 < 2 and 3 > 2"],
  ["<b><i>open</b> </u>stray <a href='x", "open stray"],
  ['<a title="a > b">x</a><!-- <b>hidden</b> -->y', "xy"],
  ["<html><head><title>t</title><style>p{}</style></head><body>seen<script>alert('<b>')</script>", "seen"],
  ['<a href="https://example.org/hay">here</a>', "here (https://example.org/hay)"],
  ['<a href="https://example.org">example.org</a> <a href="javascript:x">y</a>', "example.org y"],
  [`look<img src="data:image/png;base64,${"A".repeat(500_000)}">there`, "look [image] there"],
  ["&#27;[2J\x07a\u202eb", "[2Jab"],
])("HTML becomes plain text (%#)", (html, text) => {
  expect(plainText(html, 500)).toBe(text);
});

test("any HTML gives one bounded, printable line", () => {
  const pieces = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("<", ">", "</", "<p", "<style>", "&#", "<!--", '"'),
  );
  const holds = fc.property(fc.array(pieces, { maxLength: 60 }), (html) => {
    expect(plainText(html.join(""), 40)).toMatch(/^\P{Cc}{0,40}$/u);
  });
  fc.assert(holds, { seed: 2, numRuns: 500 });
  expect(plainText(`start${"<b>".repeat(2_000_000)}end`, 40)).toBe("start…");
  expect(plainText("word ".repeat(1_000_000), 12)).toBe("word word w…");
});

test("a URL gives the server, the login and the channel", () => {
  expect(parseServerUrl("mumble://Host.example")).toEqual({
    host: "host.example",
    port: 64738,
    username: "",
    password: "",
    path: "",
  });
  expect(parseServerUrl("mumble://a%20b:100%@[::1]:7/Big Farm//St%C3%A4lle #2/")).toEqual({
    ...{ host: "[::1]", port: 7, username: "a b", password: "100%", path: "Big Farm/Ställe #2" },
  });
  expect(parseServerUrl("mumble://bücher.example/Barn?version=1.2.0")).toMatchObject({
    host: "xn--bcher-kva.example",
    path: "Barn",
  });
  expect(withPath("mumble://a:$1@host:7/Old?x", "Farm/a@b?")).toBe("mumble://a:$1@host:7/Farm/a%40b%3F");
  expect(withPath("mumble:/\t/host/Old", "New")).toBe("mumble://host/New");
  expect(withPath("mumble://[::1]\0", "New")).toBe("mumble://[::1]/New");
});

test("voice packets have the layouts of Mumble's protocol documents", () => {
  const speech = { frame: 300, opus: bytes("f0 aa"), end: true };
  expect(LEGACY.speech(speech, 0)).toEqual(bytes("80 812c a002 f0aa"));
  expect(LEGACY.speech({ ...speech, frame: 2 ** 32, end: false }, 31)).toEqual(bytes("9f f40000000100000000 02 f0aa"));
  expect(PROTOBUF.speech(speech, 0)).toEqual(bytes("00 0800 20ac02 2a02f0aa 800101"));
  const heard = { type: "speech", session: 0x4000, ...speech };
  // Each with a position, which is passed over.
  expect(LEGACY.parse(bytes(`82 c04000 812c a002 f0aa ${"00".repeat(12)}`))).toEqual(heard);
  expect(PROTOBUF.parse(bytes(`00 1002 18808001 20ac02 2a02f0aa 320c${"00".repeat(12)} 800101`))).toEqual(heard);
  for (const wrong of ["", "80", "80 01 01 05 f0", "00 01 01 01 f0", "80 fc 01 00"])
    expect(LEGACY.parse(bytes(wrong))).toBeNull();
});

test("messages are read whole however the stream is cut, and unknown ones are passed over", () => {
  const messages = [
    { type: "userState", session: 1, channel: 0, selfMute: false },
    { type: "textMessage", html: "é".repeat(300) },
  ];
  const stream = Buffer.concat([frame(messages[0]), bytes("0063 00000002 ffff"), frame(messages[1])]);
  const holds = fc.property(fc.integer({ min: 1, max: 700 }), (size) => {
    const [reader, read] = [new MessageReader(), []];
    for (let at = 0; at < stream.length; at += size) read.push(...reader.read(stream.subarray(at, at + size)));
    expect(read).toEqual(messages);
  });
  fc.assert(holds, { seed: 3 });
  expect(() => [...new MessageReader().read(Buffer.from("HTTP/1.1 400"))]).toThrow("does not speak Mumble's protocol");
});

function connected(path = "") {
  const [wire, events] = [
    { send() {}, sendDatagram() {} },
    { onChange() {}, onSpeech() {}, onText() {} },
  ];
  const client = new MumbleClient(0, { username: "a", password: "", tokens: [], path }, wire, events);
  const take = (...messages) => client.receive(0, Buffer.concat(messages.map(frame)));
  take(
    { type: "channelState", id: 0, name: "Acme" },
    { type: "userState", session: 1, name: "a" },
    { type: "serverSync", session: 1 },
  );
  return { client, take };
}

test("a path is found in any case, with or without the root, and a loop of channels does no harm", () => {
  for (const path of ["farm/BARN", "Acme/Farm/Barn", "Root/Farm/Barn"]) {
    const { client, take } = connected(path);
    const channels = [
      [1, 0, "Farm"],
      [2, 1, "Barn"],
      [3, 4, "x"],
      [4, 3, "y"],
      [5, 0, "Barn"],
    ];
    take(...channels.map(([id, parent, name]) => ({ type: "channelState", id, parent, name })));
    take({ type: "userState", session: 1, channel: 2 });
    client.advance(1000);
    expect(client.isPlaced).toBe(true);
    expect(client.view(String).channels.map((channel) => channel.path)).toEqual(["Acme", "Barn", "Farm", "Farm/Barn"]);
  }
});

test("a look-alike channel does not draw the client out of its own, and is not preferred if it is temporary", () => {
  const channel = (id, name, temporary) => ({ type: "channelState", id, parent: 0, name, temporary });
  const placedAfter = (path, ...steps) => {
    const { client, take } = connected(path);
    take({ type: "userState", session: 1, channel: 1 });
    for (const [index, messages] of steps.entries()) {
      take(...messages);
      client.advance(1000 * (index + 1));
    }
    return client.isPlaced || client.fault;
  };
  expect(placedAfter("barn", [channel(1, "Barn")], [channel(2, "barn")])).toBe(true);
  expect(placedAfter("barn", [channel(1, "Barn"), channel(2, "barn", true)])).toBe(true);
  expect(placedAfter("Barn", [channel(1, "Barn"), channel(2, "barn")])).toBe(true);
  expect(placedAfter("Barn", [channel(1, "Barn"), channel(2, "Barn ")])).toContain("several channels");
});

test("whatever a server sends is taken, or ends the stay with a worded fault", () => {
  const message = fc.tuple(fc.nat(26), fc.uint8Array({ maxLength: 12, max: 66 }));
  const holds = fc.property(fc.array(message), (messages) => {
    const { client } = connected();
    try {
      for (const [type, body] of messages) {
        client.receive(1, Buffer.concat([Buffer.of(0, type, 0, 0, 0, body.length), body]));
        client.receiveDatagram(1, body);
        client.advance(1);
      }
      expect(client.view(String).channels.length).toBeLessThan(20);
    } catch (error) {
      expect(error).toBeInstanceOf(ConnectionFault);
    }
  });
  fc.assert(holds, { seed: 4, numRuns: 1000 });
  const users = Array.from({ length: 5000 }, (_, at) => ({ type: "userState", session: at + 2 }));
  expect(() => connected().take(...users)).toThrow("more than 5000 users");
});
