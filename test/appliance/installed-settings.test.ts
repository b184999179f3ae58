import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Paths } from "../../appliance/installed/paths.ts";
import { InstalledSettings } from "../../appliance/installed/settings.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();

test("a reset that leaves no setting is not taken for damage, so the card's passphrase stays out", async () => {
  const paths = new Paths(scratch());
  const text = 'group.passphrase = "amber walrus kettle orbit"\n';
  for (const folder of [paths.boot, paths.stationState]) mkdirSync(folder, { recursive: true });
  const before = new InstalledSettings(paths);
  for (const path of [join(paths.boot, "holler.toml"), before.path]) writeFileSync(path, text);
  await before.prepare();
  await before.confirm();
  await before.write({ text: "" });
  const after = new InstalledSettings(paths);
  expect([(await after.prepare())["group.passphrase"], after.faults["settings.toml"]]).toEqual(["", null]);
});
