// What a data directory makes of an older keyring, once it has known of a removal.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { keyringOf } from "../../../../services/engine/pairing/keyring.ts";
import { DataDirectory, idIn } from "../../../../services/system/storage/data-directory.ts";
import { scratchFolders } from "../../../support/scratch.ts";

const scratch = scratchFolders();
const KEY = Buffer.alloc(32, 0x11);
const [KITCHEN, SHED, ATTIC] = ["a", "b", "c"].map((digit) => ({ id: digit.repeat(16), name: `Room ${digit}` }));

async function open(folder) {
  const data = new DataDirectory(folder, { volume: 100, channel: "home" }, () => {});
  await data.load();
  return data;
}

/** After its backup, the station met the attic and removed the shed. */
async function afterRemoval() {
  const folder = scratch();
  const data = await open(folder);
  const self = { id: idIn((await data.snapshot())["identity.json"]), name: "Hall" };
  data.pairings.choose(KEY);
  data.pairings.keep({ ...keyringOf(KEY), members: [self, KITCHEN, SHED] });
  const backup = await data.snapshot();
  const members = [self, KITCHEN, ATTIC];
  const removal = { id: SHED.id, secret: "22".repeat(32), heirs: members.map(({ id }) => id) };
  data.pairings.keep({ ...keyringOf(KEY), removals: [removal], members });
  return { folder, data, backup, stayed: removal.heirs };
}
const outlineOf = ({ struck, members }) => [struck?.ids, members.map(({ id }) => id)];

test("after a reset, a restore strikes the removed station, and keeps one that joined after the backup", async () => {
  const { folder, data, backup, stayed } = await afterRemoval();
  await data.erase();
  expect(readFileSync(join(folder, "removed.json"), "utf8")).not.toMatch(/[0-9a-f]{17}|Room|Hall/);
  await (await open(folder)).restore(backup);
  expect(outlineOf((await open(folder)).pairings.choose(KEY))).toEqual([[SHED.id], stayed]);
});

test("a station that leaves and rejoins by the passphrase does not take the removed one back", async () => {
  const { data, stayed } = await afterRemoval();
  data.pairings.keep(null);
  expect(data.pairings.choose(KEY)).toBeNull();
  expect(outlineOf(data.pairings.choose(KEY, true))).toEqual([[SHED.id], stayed]);
});

test("after a reset, the record does not touch a new start, with that passphrase or in another group", async () => {
  const { folder, data, backup } = await afterRemoval();
  await data.erase();
  const { pairings } = await open(folder);
  expect(pairings.choose(KEY)).toEqual(keyringOf(KEY));
  const other = { ...keyringOf(Buffer.alloc(32, 0x33)), members: [SHED] };
  const restored = pairings.restored(other, { id: idIn(backup["identity.json"]), struck: [] });
  expect(outlineOf(restored)).toEqual([undefined, [SHED.id]]);
});
