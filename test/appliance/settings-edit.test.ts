import { expect, test } from "bun:test";
import fc from "fast-check";
import { editToml } from "../../appliance/settings/edit.ts";
import { loadSettings } from "../../appliance/settings/load.ts";
import { starterFile } from "../../appliance/settings/print.ts";

const edit = (text, changes) => editToml(text, new Map(Object.entries(changes)));

test.each([
  [
    "a value",
    "[audio] # sound\n  Volume   = 5 # quiet\n",
    { "audio.volume": 7 },
    "[audio] # sound\n  Volume   = 7 # quiet\n",
  ],
  [
    "a new key",
    "[audio]\nvolume = 5 # a\n\n# b\n[web]\n",
    { "audio.tones": false },
    "[audio]\nvolume = 5 # a\ntones = false\n\n# b\n[web]\n",
  ],
  ["a new section", 'name = "a"', { "web.port": 80 }, 'name = "a"\n\n[web]\nport = 80\n'],
  ["a dotted neighbour", "web.port = 1\n[log]\n", { "web.token": "t" }, 'web.port = 1\nweb.token = "t"\n[log]\n'],
  ["an inline table", "web = { port = 1 }\n", { "web.token": "t" }, 'web = { token = "t", port = 1 }\n'],
  ["a top key", "# mine\n\n# sound\n[audio]\n", { name: "a" }, '# mine\n\nname = "a"\n# sound\n[audio]\n'],
  [
    "an example",
    "[audio]\n#volume = 100\n\n#tones = true\n",
    { "audio.volume": 3 },
    "[audio]\n#volume = 100\nvolume = 3\n\n#tones = true\n",
  ],
  [
    "a list",
    '[network]\npeers = [\n "a", # shed\n]\n',
    { "network.peers": ["b"] },
    '[network]\n# shed\npeers = ["b"]\n',
  ],
  ["a default", 'name = "a" # why\nchannel = "b"\n', { name: null, channel: null, "web.port": null }, "# why\n"],
])("%s is written in its place", (_, before, changes, after) => {
  expect(edit(before, changes)).toBe(after);
});

test.each(["[audio.volume]\n", "audio = 1\n"])("%j is in the way of a key, and the loader says so", (file) => {
  const { notes } = loadSettings("file", {}, Buffer.from(edit(file, { "audio.volume": 3, name: "a" })));
  expect(notes).toMatchObject([{ severity: "error", where: expect.stringMatching(/^file, line \d$/) }]);
});

const FILES = [
  "",
  starterFile(),
  '# one\nNAME = """\n#channel = "x"\nHall""" # two\naudio.volume = 3\n"network".peers = ["a", # three\n "b"]',
  'audio = { volume = 3, tones = true } # one\nweb = {}\n[ "Network" ] # two\n\tpeers = []\n[[other]]\nname = 1\n# three',
  "audio = { # one\n  volume = 3, # two\n  tones = true\n}\n[web]\n[group]\npassphrase = '# not one'\n",
];

test("whatever is changed in whatever file, it says that, all else stays, and no comment is lost", () => {
  const text = fc.string({ unit: "binary", maxLength: 20 }).map((each) => each.toWellFormed().normalize("NFC"));
  const values = {
    name: fc.constantFrom('a "b" \\', "x = 1 # y", "[web]", "$&"),
    channel: fc.constantFrom("Büro", "home"),
    "group.passphrase": text,
    "audio.volume": fc.nat(100),
    "audio.tones": fc.boolean(),
    "network.peers": fc.subarray(["a:1", "b:2"]),
    "web.port": fc.nat(9000),
  };
  const changes = fc.record(Object.fromEntries(Object.entries(values).map(([key, value]) => [key, fc.option(value)])), {
    requiredKeys: [],
  });
  const read = (content) => loadSettings("file", {}, Buffer.from(content)).settings;
  const defaults = read("");
  const property = fc.property(fc.constantFrom(...FILES), fc.array(changes, { maxLength: 3 }), (file, rounds) => {
    const edited = rounds.reduce(edit, file);
    const wanted = Object.entries(Object.assign({}, ...rounds)).map(([key, value]) => [key, value ?? defaults[key]]);
    expect(read(edited)).toEqual({ ...read(file), ...Object.fromEntries(wanted) });
    for (const comment of file.match(/# (one|two|three)|^# [A-Z].*/gm) ?? []) expect(edited).toContain(comment);
  });
  fc.assert(property, { seed: 11, numRuns: 400 });
});
