import { expect } from "bun:test";
import { ConnectionFault } from "../../services/common/connection.ts";
import { lengthOf } from "../../services/common/text.ts";
import { Inbound } from "../../services/lines/inbound.ts";
import { MumbleClient } from "../../services/lines/mumble/client.ts";
import { Crypt } from "../../services/lines/mumble/crypt.ts";
import { frame } from "../../services/lines/mumble/framing.ts";
import { htmlOf, plainText } from "../../services/lines/mumble/html.ts";
import { parseServerUrl, withPath } from "../../services/lines/mumble/url.ts";
import { LEGACY, PROTOBUF } from "../../services/lines/mumble/voice-formats.ts";
import { encodeVoice, parseVoice } from "../../services/protocol/voice-packet.ts";
import { encodeAll } from "../support/codec.ts";
import { opus } from "../support/house.ts";
import { tone } from "../support/sound.ts";
import { fuzz, isA, isPrintable, unlessRefused } from "./fuzz.ts";

const KEY = Buffer.alloc(16, 7);
const FRAMES = encodeAll(opus.encoder(24_000), tone(500, 50));
const SPEECH = FRAMES.map((each, at) => ({ frame: 300 ** at, opus: each, end: at === 4 }));

/** As a server sends it, with the speaker's session. */
const FORMATS = {
  legacy: { format: LEGACY, pack: (speech) => Buffer.of(0x80, 2, ...LEGACY.speech(speech, 0).subarray(1)) },
  protobuf: { format: PROTOBUF, pack: (speech) => PROTOBUF.speech({ ...speech, session: 2 }, 0) },
};

for (const [name, { format, pack }] of Object.entries(FORMATS)) {
  const packets = [...SPEECH.map(pack), format.ping(1234)];

  fuzz(`a ${name} voice packet is refused, or survives a round trip`, 1000, (mutator) => {
    const bytes = mutator.bytes(packets);
    const arrival = format.parse(bytes);
    if (arrival?.type !== "speech") return false;
    expect([arrival.opus.length < bytes.length, arrival.session >= 0, arrival.frame >= 0]).toEqual([true, true, true]);
    const again = format.parse(pack(arrival));
    if (Number.isSafeInteger(arrival.frame))
      expect([again.frame, again.end, ...again.opus]).toEqual([arrival.frame, arrival.end, ...arrival.opus]);
    return true;
  });
}

fuzz("damaged speech from Mumble becomes packets that a station takes", 40, (mutator) => {
  const sent = [];
  const inbound = new Inbound("ab".repeat(8), {
    opus,
    decoder: opus.decoder(),
    openTalk: () => 1,
    send: (packet) => sent.push(packet),
  });
  for (let at = 0; at < 20; at++) {
    const packet = FORMATS.legacy.pack({ frame: at, opus: mutator.pick(FRAMES), end: false });
    const arrival = LEGACY.parse(mutator.chance(0.5) ? mutator.bytes([packet]) : packet);
    if (arrival?.type === "speech") inbound.receive(10 * at, { ...arrival, payload: arrival.opus });
  }
  expect(inbound.advance(1000)).toBeNull();
  inbound.close();
  for (const packet of sent) expect(parseVoice(encodeVoice(packet))?.frames.length).toBe(packet.frames.length);
  expect(sent.at(-1)?.end ?? true).toBe(true);
  return sent.length > 0;
});

fuzz("damaged datagrams are not opened, and do not keep out those that follow", 200, (mutator) => {
  const nonce = mutator.random.bytes(16);
  const [sender, receiver] = [new Crypt(KEY, nonce, KEY), new Crypt(KEY, KEY, nonce)];
  const plaintexts = [1, 16, 17, 1 + mutator.below(1020)].map(mutator.random.bytes);
  const sealed = plaintexts.map((plaintext) => sender.seal(plaintext));
  for (let count = 0; count < 10; count++) {
    const datagram = mutator.bytes(sealed);
    // With a tag of three bytes, one forgery in 17 million passes.
    if (!sealed.some((each) => each.equals(datagram))) expect(receiver.open(datagram)).toBeNull();
  }
  expect(sealed.map((datagram) => receiver.open(datagram))).toEqual(plaintexts);
  return true;
});

const HTML = ['<p>a <b>b</b> &amp; &#x1F33E;<br/><a href="https://example.org/x">c</a><img src="d"></p>'];
const TAGS = [
  "<style>",
  "</style>",
  "</title>",
  "<!--",
  "<![CDATA[",
  "<a href=http:",
  "</a>",
  "&#27;",
  "&#xD800;",
  "<svg>",
];

fuzz("damaged HTML gives one bounded line, and our own text comes back as it was", 1000, (mutator) => {
  const text = plainText(mutator.text(HTML, TAGS), 60);
  expect([isPrintable(text), lengthOf(text) <= 60]).toEqual([true, true]);
  expect(plainText(htmlOf(text), 60)).toBe(text.replace(/ +/g, " "));
  return text !== "";
});

const GREETING = [
  { type: "version", packed: 0x010500, release: "1.5.0" },
  { type: "cryptSetup", key: KEY, clientNonce: KEY, serverNonce: KEY },
  { type: "channelState", id: 0, name: "Root" },
  { type: "channelState", id: 1, parent: 0, name: "Barn", position: 1, temporary: false },
  { type: "userState", session: 1, name: "House", channel: 1 },
  { type: "userState", session: 2, name: "Ann", channel: 1, hash: "a1", mute: false, recording: true },
  { type: "serverSync", session: 1, maxBandwidth: 72_000, welcome: HTML[0] },
];
const LATER = [
  ...GREETING.slice(0, -1),
  { type: "tunnel", packet: FORMATS.protobuf.pack(SPEECH[0]) },
  { type: "textMessage", actor: 2, channels: [1], sessions: [1], html: HTML[0] },
  { type: "permissionDenied", kind: 1, permission: 4, reason: "no" },
  { type: "permissionDenied", kind: 4 },
  { type: "codecVersion", opus: true },
  { type: "serverConfig", maxBandwidth: 8000 },
  { type: "channelRemove", id: 1 },
  { type: "userRemove", session: 2, actor: 1, reason: "go", ban: true },
  { type: "reject", kind: 1, reason: "old" },
];

/** A message with damaged fields, a damaged body under a true length, or a damaged frame. */
function damagedFrame(mutator, message) {
  const whole = frame(message);
  if (mutator.chance(0.1)) return mutator.bytes([whole]);
  const changed = mutator.chance(0.6) && { ...mutator.value([message]), type: message.type };
  // The encoder refuses a field of another type.
  const encoded = changed && unlessRefused(Boolean, () => frame(changed));
  if (encoded) return encoded;
  const bytes = Buffer.concat([whole.subarray(0, 6), mutator.bytes([whole.subarray(6)])]);
  bytes.writeUInt32BE(bytes.length - 6, 2);
  return bytes;
}

fuzz("a damaged stream from a server gives printable names, or a worded fault", 500, (mutator) => {
  const shown = [];
  const wire = { send: frame, sendDatagram() {}, isCongested: () => false };
  const events = { onChange() {}, onSpeech() {}, onText: (_now, _from, text) => shown.push(text) };
  const login = { username: "House", password: "", tokens: [], path: "Barn", solo: mutator.chance(0.5) };
  const client = new MumbleClient(0, login, wire, events);
  const messages = [...GREETING, ...Array.from({ length: 8 }, () => mutator.pick(LATER))];
  const frames = messages.map((message) => (mutator.chance(0.2) ? damagedFrame(mutator, message) : frame(message)));
  try {
    for (const [index, chunk] of frames.flatMap((each) => mutator.chunks(each)).entries()) {
      client.receive(20 * index, chunk);
      expect(client.advance(20 * index)).toBeGreaterThan(20 * index);
    }
  } catch (error) {
    if (!(error instanceof ConnectionFault)) throw error;
    shown.push(error.message);
  }
  const view = client.view(String);
  const names = view ? [view.release, view.welcome, ...[...view.users, ...view.channels].map(({ name }) => name)] : [];
  expect([...shown, ...names, client.fault ?? ""].filter((text) => !isPrintable(text) || lengthOf(text) > 500)).toEqual(
    [],
  );
  return view;
});

const URLS = ["mumble://a%20b:hush@server.example:7/Big Farm/St%C3%A4lle #2", "mumble://[::1]/Barn?version=1.2.0"];

fuzz("a server's URL is refused, or keeps its login when the channel is changed", 1000, (mutator) => {
  const text = mutator.text(URLS).trim();
  const url = unlessRefused(isA(ConnectionFault), () => parseServerUrl(text));
  if (!url) return false;
  expect(url.path).toSatisfy(isPrintable);
  expect(parseServerUrl(withPath(text, "Farm/a@b?"))).toEqual({ ...url, path: "Farm/a@b?" });
  return true;
});
