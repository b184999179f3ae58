import { expect } from "bun:test";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zstdCompressSync } from "node:zlib";
import * as v from "valibot";
import { restorableSettings } from "../../appliance/settings/backed-up.ts";
import { loadSettings } from "../../appliance/settings/load.ts";
import { tomlValue } from "../../appliance/settings/print.ts";
import { Refused } from "../../services/common/route.ts";
import { groupKeyOf } from "../../services/engine/pairing/keyring.ts";
import { Access, AccessFile } from "../../services/interfaces/web/access/access.ts";
import { Contents, openBackup, seal, sealBackup } from "../../services/system/storage/backup.ts";
import { DataDirectory, Snapshot } from "../../services/system/storage/data-directory.ts";
import { openEither } from "../../services/system/storage/house-backup.ts";
import { LATEST } from "../support/fixtures/releases.ts";
import { scratchFolders } from "../support/scratch.ts";
import { fuzz, isA, unlessRefused } from "./fuzz.ts";

const scratch = scratchFolders();
const { password } = LATEST.json("expected.json").station;
const BACKUP = LATEST.json("backup.json");
const CONTENTS = await openBackup(BACKUP, password);
const NAMES = [...Object.keys(Snapshot.entries), "access.json"];

async function open(folder) {
  const faults = [];
  const data = new DataDirectory(
    folder,
    { volume: 100, channel: "Küche" },
    (part, fault) => fault && faults.push(part),
  );
  const stored = await data.load();
  await new Access(data.file("access.json", AccessFile)).load();
  await data.flush();
  return { data, stored, faults };
}

fuzz("a damaged file is read, or reported and kept, and costs no other file", 60, async (mutator) => {
  const [folder, name] = [scratch(), mutator.pick(NAMES)];
  const text = LATEST.text(`data/${name}`);
  const damaged = Buffer.from(
    mutator.chance(0.3) ? mutator.bytes([text]) : JSON.stringify(mutator.value([JSON.parse(text)])),
  );
  for (const each of NAMES) cpSync(LATEST.path(`data/${each}`), join(folder, each));
  writeFileSync(join(folder, name), damaged);
  const { data, stored, faults } = await open(folder);
  expect([stored.secretKey.length, faults.filter((part) => part !== name)]).toEqual([32, []]);
  for (const { keyring } of data.pairings.file.content?.pairings ?? [])
    if (keyring) expect(groupKeyOf(keyring)).toHaveLength(32);
  const kept = readdirSync(folder).filter((each) => each.startsWith(name));
  if (faults.length > 0) expect(kept.map((each) => readFileSync(join(folder, each)))).toContainEqual(damaged);
  rmSync(folder, { recursive: true });
  return faults.length === 0;
});

// Each case stretches the password, which is slow on purpose. So the contents have a test of their own.
fuzz("a damaged backup is refused in words, or opens unchanged", 3, async (mutator) => {
  const isInside = mutator.chance(0.3);
  const backup = isInside ? await sealBackup("Hall", mutator.value([CONTENTS]), password) : mutator.value([BACKUP]);
  const opened = await openBackup(backup, password);
  if (typeof opened === "string") expect(opened).toMatch(/backup/);
  else if (isInside) v.parse(Snapshot, opened.data);
  else expect(opened).toEqual(CONTENTS);
  return true;
});

fuzz("what a backup may hold is restored to files that are read without a fault", 60, async (mutator) => {
  const { success, output } = v.safeParse(Snapshot, JSON.parse(JSON.stringify(mutator.value([CONTENTS.data]))));
  if (!success) return false;
  const folder = scratch();
  await (await open(folder)).data.restore(output);
  const { stored, faults } = await open(folder);
  expect([stored.secretKey.toHex(), faults]).toEqual([output["identity.json"].secretKey, []]);
  rmSync(folder, { recursive: true });
  return true;
});

fuzz("a backup of the house with damaged contents is refused in words, or opens with a station", 3, async (mutator) => {
  const house = { owner: { salt: "a".repeat(32), key: "b".repeat(64) }, successions: [], entries: [] };
  const sound = { made: 1, house, stations: [{ ...CONTENTS, name: "Hall" }], missing: [] };
  const heading = { format: "holler house backup", version: 1 };
  const packed = zstdCompressSync(JSON.stringify(mutator.value([sound])) ?? "");
  const plaintext = mutator.chance(0.3) ? Buffer.from(mutator.bytes([packed])) : packed;
  const opened = await openEither({ ...heading, ...(await seal(heading.format, plaintext, password)) }, password);
  if (typeof opened === "string") expect(opened).toMatch(/backup/);
  else v.parse(Snapshot, opened.stations[0].data);
  return true;
});

fuzz("whatever settings a backup holds, those that are restored load without an error", 200, (mutator) => {
  const { success, output } = v.safeParse(Contents.entries.settings, mutator.value([CONTENTS.settings]));
  const restorable = success && unlessRefused(isA(Refused), () => restorableSettings(output));
  if (!restorable) return false;
  const text = Object.entries(restorable.values).map(([key, value]) => `${key} = ${tomlValue(value)}\n`);
  expect(loadSettings("holler.toml", {}, Buffer.from(text.join(""))).settings).not.toBeNull();
  return true;
});
