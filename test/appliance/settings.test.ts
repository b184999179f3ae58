import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { loadSettings } from "../../appliance/settings/load.ts";
import { printSettings, starterFile } from "../../appliance/settings/print.ts";
import { KEYS } from "../../appliance/settings/schema.ts";
import { loadCertificate } from "../../services/system/storage/certificate.ts";
import { scratchFolders } from "../support/scratch.ts";

const FILE = join(scratchFolders()(), "holler.toml");

function load(content, flags = {}) {
  writeFileSync(FILE, content);
  const { settings, notes } = loadSettings(FILE, flags);
  return {
    settings,
    notes: notes.map(({ severity, where, message }) => `${severity} ${where.replace(`${FILE}, `, "")}: ${message}`),
  };
}

const SAMPLE = `# Café
name = "Küche – “oben”"

[group]
passphrase = "crème brûlée à deux"

[network]
peers = ["192.0.2.7:7000", "shed.local"]

[audio]
volume = 35
tones = false
`;

const utf16be = (text) => Buffer.from(text, "utf16le").swap16();
const windows1252 = (text) =>
  Buffer.from(text.replace("–", "\x96").replace("“", "\x93").replace("”", "\x94"), "latin1");

test("a file gives its values, and every other key has its default", () => {
  const { settings, notes } = load(SAMPLE);
  expect(notes).toEqual([]);
  expect(settings).toMatchObject({ name: "Küche – “oben”", "audio.volume": 35, "audio.tones": false, channel: "home" });
  expect(settings).toMatchObject({ "network.peers": ["192.0.2.7:7000", "shed.local:7447"], "network.port": 7447 });
  expect(settings).toMatchObject({ "mixer.priority": 50, "audio.duplex": "half", "audio.talk_limit_s": 120 });
  expect(Object.keys(load("").settings)).toEqual(KEYS);
});

test.each([
  ["a byte-order mark", `\ufeff${SAMPLE}`],
  ["UTF-16", Buffer.from(`\ufeff${SAMPLE}`, "utf16le")],
  ["UTF-16, big-endian", utf16be(`\ufeff${SAMPLE}`)],
  ["UTF-16 with no mark", Buffer.from(SAMPLE, "utf16le")],
  ["Windows-1252", windows1252(SAMPLE)],
  ["CRLF", SAMPLE.replaceAll("\n", "\r\n")],
  ["CR", SAMPLE.replaceAll("\n", "\r")],
  ["decomposed accents", SAMPLE.normalize("NFD")],
  ["other letter case", SAMPLE.replace("name", "Name").replace("[audio]", "[AUDIO]").replace("volume", "Volume")],
  ["a quoted number", SAMPLE.replace("35", '" 35 "')],
  ["a decimal point", SAMPLE.replace("35", "35.0")],
  ["a quoted boolean", SAMPLE.replace("false", '"No"')],
  ["dotted keys", SAMPLE.replace("[group]\n", "group.")],
  ["an inline table", SAMPLE.replace(/\[group\]\n(.*)/, "group = { $1 }")],
])("%s gives the same settings", (_, content) => {
  expect(load(content).settings).toEqual(load(SAMPLE).settings);
});

test("a guessed code page is mentioned where it matters", () => {
  expect(load(windows1252(SAMPLE)).notes).toEqual([
    expect.stringMatching(/^warning line 2: name was read as Windows-1252/),
    expect.stringMatching(/^warning line 5: group.passphrase was read as Windows-1252/),
  ]);
});

test("a passphrase of digits keeps every digit", () => {
  expect(load("group.passphrase = 1234567890.1234567890").settings["group.passphrase"]).toBe("1234567890.1234567890");
});

test.each([
  ["[audio]\nvolum = 3", 'warning line 2: unknown key "audio.volum"; did you mean "audio.volume"?'],
  ["passphrase = 'x'", 'warning line 1: unknown key "passphrase"; did you mean "group.passphrase"?'],
  [
    "[audio]\nname = 'x'",
    'warning line 2: unknown key "audio.name"; did you mean "name"? It belongs above the first [section].',
  ],
  ["__proto__ = 1", expect.stringContaining('unknown key "__proto__"')],
])("an unknown key warns and suggests the nearest: %j", (content, note) => {
  expect(load(content)).toEqual({ settings: load("").settings, notes: [note] });
});

test.each([
  ["\n[audio]\nvolume = 101", 'line 3: audio.volume must be a whole number from 0 to 100, not "101"'],
  ["audio.volume = 3.5", "line 1: audio.volume must be a whole number"],
  ['audio.volume = ""', "line 1: audio.volume must be a whole number"],
  ["audio.volume = [3]", "line 1: audio.volume takes one value"],
  ["mixer.gate_threshold = nan", "line 1: mixer.gate_threshold must be a number"],
  ["mixer.gate_threshold = 0,5", "line 1: mixer.gate_threshold: write a number with a decimal point"],
  ['audio.duplex = "both"', "line 1: audio.duplex must be half or full"],
  ['audio.output = "tone"', "line 1: audio.output must be auto, card:NAME, alsa:NAME, pipe:PATH, wav:PATH or none"],
  ['audio.input = "alsa:"', "line 1: audio.input must be"],
  ['network.peers = ["192.0.2.300:1"]', "line 1: network.peers must be a list of host:port"],
  ['network.peers = ["[shed]:1"]', "line 1: network.peers must be a list of host:port"],
  ['network.peers = ["shed:70000"]', "line 1: network.peers must be a list of host:port"],
  [`name = "${"x".repeat(65)}"`, "line 1: name has 65 characters; the limit is 64"],
  ['channel = " "', "line 1: channel must not be empty"],
  ['mqtt.prefix = "house/#"', "line 1: mqtt.prefix must be up to 64 letters"],
  ['mqtt.prefix = ""', "line 1: mqtt.prefix must be up to 64 letters"],
  ['mqtt.ca = "/boot/ca.pem"', "line 1: mqtt.ca must be a file's text"],
  ['mqtt.ca = "-----BEGIN CERTIFICATE-----MIIB"', "line 1: mqtt.ca holds a certificate that is damaged"],
  ['announce.voice = "-w /etc/x"', "line 1: announce.voice must be a voice of espeak-ng"],
  ["name = 'a'\nNAME = 'b'", "line 2: name is already set in"],
  ["version = 2", "line 1: version says that this file is for a later release"],
  ["audio.jitter_min_ms = 500\naudio.jitter_max_ms = 400", "line 1: audio.jitter_min_ms (500) must not be above"],
  ["\nname = “Kitchen”", "line 2: name: curly quotes"],
  ['[audio]\ninput = "tone”\nvolume = 3', "line 2: audio.input: curly quotes"],
  ["name = ‘Kitchen’", "line 1: name: curly quotes"],
  ['network.peers = ["a:1", “b”]', "line 1: network.peers: curly quotes"],
  ["web.port = 1\n[web]\ntoken = 'a'", "line 2: this section was already begun"],
  ["[web]\nport = 1\nport = 2", "line 3: web.port: it is set twice"],
  ["name = Kitchen", "line 1: name: text needs quotes"],
  ["audio.tones = True", "line 1: audio.tones: write true or false in lower case"],
  ['audio.input = "wav:C:\\sounds\\a.wav"', "line 1: audio.input: a backslash"],
  ['name\u00a0= "a"', "line 1: name: there is a no-break or invisible space"],
  ["{\\rtf1\\ansi\\ansicpg1252", "line 1: this is rich text"],
  ["[audio\nvolume = 3", "line 1: the section's name lacks its closing bracket"],
  ["name =\n\nchannel = 'a'", "line 1: name: the key has no value"],
  ["name = 'a' 'b'", "line 1: name: this is not valid TOML"],
  ["# \x7f", "line 1: this is not valid TOML: invalid code point  within"],
  [`[${"a".repeat(9000)}]\nb =\n`, `line 2: ${"a".repeat(100)}: the key has no value`],
  ["#".repeat(70_000), "it is larger than 64 kB"],
])("a wrong file names the line and the cause (%#)", (content, cause) => {
  expect(load(content)).toEqual({ settings: null, notes: [expect.stringContaining(cause)] });
});

test("an authority is read however it was pasted, and a key beside it is not kept", async () => {
  const { cert, key } = await loadCertificate({ load() {}, save() {}, flush() {} }, "broker");
  const pasted = [cert, cert.replaceAll("\n", "\r\n"), cert.replaceAll("\n", " "), `${key}\n${cert}`];
  const read = pasted.map((text) => load(`mqtt.ca = '''\n${text}'''`).settings["mqtt.ca"].trim());
  expect(read).toEqual(pasted.map(() => cert.trim()));
});

test("all wrong values are reported at once", () => {
  expect(load("board = 'x'\naudio.volume = -1\nweb.port = 'x'").notes).toHaveLength(3);
});

test("secrets are neither printed nor quoted in errors", () => {
  const secrets = `group.passphrase = "hunter2"\nweb.token = "hunter2"
mqtt.url = "mqtt://me:hunter2@broker?token=hunter2"\nmumble.url = "mumble://me:1/hunter2@host/Barn"`;
  const printed = printSettings(load(secrets).settings);
  expect(printed).not.toContain("hunter2");
  expect(printed).toContain('"mumble://me:********@host/Barn"');
  expect(load(printed).settings).toMatchObject({ "group.passphrase": "", "web.token": "", "mqtt.url": "" });
  expect(printSettings(load('mqtt.url = "mqtt://hunter2@broker:1883"').settings)).toContain("//********@broker:1883");
  const wrong = [
    "group.passphrase = hunter2",
    "web.token = ['hunter2']",
    "mqtt.url = 'http://a:hunter2@b'",
    "web.tokn = 'hunter2'",
  ];
  for (const line of wrong) expect(load(line).notes).toEqual([expect.not.stringContaining("hunter2")]);
});

test("flags win over the file, and an unknown one is an error", () => {
  const { settings } = load(SAMPLE, { "audio.volume": "7", "network.peers": "a:1, b", "audio.talk-limit-s": "9" });
  expect(settings).toMatchObject({ "audio.volume": 7, "network.peers": ["a:1", "b:7447"], "audio.talk_limit_s": 9 });
  expect(load(SAMPLE, { volume: "7" }).notes).toEqual([
    expect.stringContaining('error --volume: unknown key "volume"'),
  ]);
});

test("the board decides the default devices", () => {
  expect(load('board = "virtual"').settings).toMatchObject({ "audio.input": "tone", "audio.output": "none" });
  expect(load('board = "Desktop"\naudio.output = "none"').settings).toMatchObject({
    "audio.input": "alsa:default",
    "audio.output": "none",
  });
});

test("the starter file changes nothing, and has a working line for every key", () => {
  expect(load(starterFile())).toEqual(load(""));
  const enabled = starterFile().replace(/^#(?=\w)/gm, "");
  expect(load(enabled).notes).toEqual([]);
  expect(enabled.match(/^\w+ = /gm)).toHaveLength(KEYS.length);
});

test("printed settings read back the same, whatever the name", () => {
  const property = fc.property(fc.string({ unit: "binary", maxLength: 20 }), (name) => {
    const { settings } = load("", { name: `x${name}` });
    expect(load(printSettings(settings))).toEqual({ settings, notes: [] });
  });
  fc.assert(property, { seed: 1 });
});

test("any damage gives settings or an error with its line", () => {
  const property = fc.property(fc.nat(SAMPLE.length), fc.nat(5), fc.uint8Array({ maxLength: 4 }), (at, cut, junk) => {
    const bytes = Buffer.from(SAMPLE);
    const { settings, notes } = load(Buffer.concat([bytes.subarray(0, at), junk, bytes.subarray(at + cut)]));
    expect(notes.some((note) => /^error line \d+: /.test(note))).toBe(settings === null);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  ["button.pin = 25", /^error line 1: button.pin and led.on_air_pin are both GPIO25/],
  ['led.on_air_pin = "none"', /^error line 1: led.on_air_pin must be a whole number/],
  ['knob.b_pin = "none"', /^error line 1: knob.a_pin and knob.b_pin must both be pins/],
  ["button.pin = 18", /^warning line 1: button.pin is GPIO18, which I2S sound needs/],
  ["relay.pin = 5", /^warning line 1: .* can switch this relay on during boot; use GPIO12/],
  ["relay.pin = 14", /^warning line 1: .* during boot/],
  ['relay.pin = 26\namplifier.pin = "none"', /^warning line 1: .* if Holler runs without these settings/],
  ["relay.pin = 12\nrelay.active_low = true", /^warning line 1: .* during boot; use GPIO5/],
])("the pins of %p draw a note", (content, note) => {
  const { settings, notes } = load(content);
  expect([notes, settings === null]).toEqual([[expect.stringMatching(note)], note.source.includes("error")]);
});

test.each([
  "relay.pin = 12",
  "relay.pin = 5\nrelay.active_low = true",
  'button.pin = 18\ngpio.chip = "other"',
  'button.pin = 24\nled.status_pin = "None"',
])("the pins of %p are in order", (content) => {
  expect(load(content).notes).toEqual([]);
});

test("a peer's IPv6 address needs brackets only before a port", () => {
  const { settings } = load(SAMPLE, { "network.peers": "fd00::1, [fd00::1]:7, fe80::1%wlan0" });
  expect(settings["network.peers"]).toEqual(["[fd00::1]:7447", "[fd00::1]:7", "[fe80::1%wlan0]:7447"]);
});
