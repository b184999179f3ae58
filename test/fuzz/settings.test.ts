import { expect, test } from "bun:test";
import { parseArguments, UsageError } from "../../appliance/arguments.ts";
import { decodeText } from "../../appliance/settings/decode.ts";
import { editToml } from "../../appliance/settings/edit.ts";
import { nestedSettings } from "../../appliance/settings/form.ts";
import { loadCard, loadSettings } from "../../appliance/settings/load.ts";
import { readPatch } from "../../appliance/settings/patch.ts";
import { KEYS, withDefaults } from "../../appliance/settings/schema.ts";
import { readEntries, TomlError } from "../../appliance/settings/toml.ts";
import { LATEST } from "../support/fixtures/releases.ts";
import { fuzz, isA, isPrintable, unlessRefused } from "./fuzz.ts";

const { given: GIVEN } = LATEST.json("expected.json").settings;
const SECRET = "only a test #1";
const FILES = [
  ...LATEST.text("every-key.toml")
    .replace(/^(#.*)?\n/gm, "")
    .split(/^(?=\[)/m),
  LATEST.text("data/settings.toml"),
  'audio = { volume = 3, tones = true } # one\nweb = {}\n[ "Network" ] # two\n\tpeers = [\n "a", # three\n]\n',
  "NAME = '''\n#channel = 1\nHall'''\naudio.volume = 0x10\n\"network\".port = 7_000\n#channel = \"x\"\n[[other]]\na = 1",
];
const WORDS = [
  ...KEYS,
  ...KEYS.flatMap((key) => key.split(".")),
  '"""',
  "'''",
  "[[",
  "]]",
  " = ",
  "\\u001b",
  "“",
  "{}",
];

const load = (content, flags = {}) => loadSettings("file", flags, Buffer.from(content));

function damagedFile(mutator) {
  const text = mutator.text(FILES, WORDS);
  if (mutator.chance(0.8)) return Buffer.from(text);
  return mutator.bytes([Buffer.from(`\ufeff${text}`, mutator.pick(["utf8", "utf16le", "latin1"]))]);
}

/** TOML has no use for the sign of a zero. */
const unsigned = (values) => JSON.parse(JSON.stringify(values));

function expectSound({ settings, notes, given }) {
  expect(notes.some(({ severity }) => severity === "error")).toBe(settings === null);
  expect(notes.filter(({ message }) => !isPrintable(message) || message.length > 8000)).toEqual([]);
  // Whatever was taken can be written, and is read back the same.
  if (settings) expect(load(editToml("", new Map(Object.entries(given)))).settings).toEqual(unsigned(settings));
}

fuzz("a settings file gives settings that can be saved again, or a worded error with its line", 1000, (mutator) => {
  const loaded = loadCard("file", damagedFile(mutator));
  expectSound(loaded);
  const errors = loaded.notes.filter(({ severity, message }) => severity === "error" && !message.includes("kB"));
  expect(errors.filter(({ where, message }) => !/^file, line \d+$/.test(where) || message.includes(SECRET))).toEqual(
    [],
  );
  return loaded.settings;
});

/** Whether the file has a table with the key's name, or a value with its section's. */
function isInTheWay(tree, key) {
  const [first, leaf] = key.split(".");
  const isTable = (value) => typeof value === "object" && !(Array.isArray(value) && typeof value[0] !== "object");
  return leaf && first in tree ? !isTable(tree[first]) || isTable(tree[first][leaf]) : isTable(tree[first]);
}

fuzz("a change to any valid file takes effect, and all else stays", 1000, (mutator) => {
  const file = damagedFile(mutator);
  const before = load(file);
  if (!before.settings) return false;
  const keys = [mutator.pick(Object.keys(GIVEN)), mutator.pick(Object.keys(before.given)) ?? "name"];
  const changes = new Map(keys.map((key) => [key, mutator.chance(0.3) ? null : (GIVEN[key] ?? null)]));
  const wanted = Object.entries({ ...before.given, ...Object.fromEntries(changes) });
  const edited = editToml(decodeText(file).text, changes);
  const { given, notes } = load(edited);
  const isRefused = notes.some(({ severity }) => severity === "error");
  if (isRefused && keys.some((key) => isInTheWay(Bun.TOML.parse(decodeText(file).text), key))) return false;
  expect(given).toEqual(Object.fromEntries(wanted.filter(([, value]) => value !== null)));
  return true;
});

// A pattern that backtracks would take minutes over these.
test("a long line before an error, and a long comment before a table, are read in one pass", () => {
  expect(() => readEntries(`a${" ".repeat(500_000)}= 1\n!`)).toThrow(TomlError);
  const text = `${"#\n".repeat(100_000)}\n# The page.\n[web]\n`;
  expect(editToml(text, new Map([["name", "a"]]))).toEndWith('#\n\nname = "a"\n# The page.\n[web]\n');
});

const CURRENT = withDefaults(GIVEN);
const BODIES = [...Object.entries(GIVEN), ...Object.entries(nestedSettings(CURRENT))].map(([key, value]) => ({
  [key]: value,
}));

fuzz("a patch gives a cause for each wrong key, and values that the file keeps", 1000, (mutator) => {
  const body = JSON.parse(JSON.stringify({ ...mutator.value(BODIES) }));
  const { changes, faults } = readPatch(body, CURRENT, () => null);
  expect([...faults].flat().filter((text) => !isPrintable(text))).toEqual([]);
  const { given } = load(editToml("", changes));
  expect(given).toEqual(unsigned(Object.fromEntries([...changes].filter(([, value]) => value !== null))));
  return changes.size > 0;
});

test("half a character in a list is replaced, as it is in a text", () => {
  const { changes } = readPatch({ "mumble.tokens": ["a\ud800"] }, CURRENT, () => null);
  expect(load(editToml("", changes)).given).toEqual({ "mumble.tokens": ["a\ufffd"] });
});

const LINES = Object.entries(GIVEN).flatMap(([key, value]) => [`run\n--${key}\n${value}`, `--${key}=${value}\nrun`]);

fuzz("flags give settings, or a worded error", 700, (mutator) => {
  const argv = mutator
    .text(LINES, [...WORDS, "--", "\n--"])
    .toWellFormed()
    .split("\n");
  const parsed = unlessRefused(isA(UsageError), () => parseArguments(argv));
  if (!parsed) return false;
  expect(parsed.words.length + Object.keys(parsed.flags).length).toBeLessThanOrEqual(argv.length);
  const loaded = load("", parsed.flags);
  expectSound(loaded);
  return loaded.settings;
});
