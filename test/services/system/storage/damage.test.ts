// What needs no mount of its own. test/system/bad-disk.test.ts has the rest.
import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DataDirectory } from "../../../../services/system/storage/data-directory.ts";
import { ManualClock } from "../../../support/clock.ts";
import { mustRun } from "../../../support/real-time.ts";
import { scratchFolders } from "../../../support/scratch.ts";

const scratch = scratchFolders();
const KEYRING = { key: "aa".repeat(32), removals: [], members: [] };

async function open(folder, unattended = false) {
  const [faults, clock] = [{}, new ManualClock()];
  const report = (part, fault) => (fault ? Object.assign(faults, { [part]: fault }) : delete faults[part]);
  const data = new DataDirectory(folder, { volume: 100, channel: "home" }, report, clock, unattended);
  const { secretKey } = await data.load();
  const wait = () => {
    clock.run(30_000);
    return data.flush();
  };
  return { data, faults, clock, wait, secretKey, keyring: data.pairings.choose(null) };
}

async function paired(folder = scratch()) {
  const opened = await open(folder);
  opened.data.pairings.keep(KEYRING);
  await opened.data.flush();
  return { ...opened, folder };
}

const DAMAGE = {
  "cut short": (path) => writeFileSync(path, '{"version": 1, "secretKey": "ab'),
  empty: (path) => writeFileSync(path, ""),
  "zero-filled": (path) => writeFileSync(path, Buffer.alloc(4096)),
  "a folder": (path) => mkdirSync(path),
  "a pipe": (path) => mustRun(["mkfifo", path]),
  huge: (path) => {
    writeFileSync(path, "");
    truncateSync(path, 2 ** 25);
  },
};

test.each(Object.keys(DAMAGE))("an identity and a pairing that are %s come back from their spares", async (kind) => {
  const { folder, secretKey } = await paired();
  for (const name of ["identity.json", "pairing.json"]) {
    rmSync(join(folder, name));
    await DAMAGE[kind](join(folder, name));
  }
  const mended = await open(folder);
  expect(mended).toMatchObject({ secretKey, keyring: KEYRING });
  expect(mended.faults["pairing.json"]).toMatch(/spare copy took its place.*pairing.json.damaged-1$/);
  expect(readdirSync(folder)).toContain("identity.json.damaged-1");
  const next = await open(folder);
  expect([next.secretKey, next.keyring, next.faults]).toEqual([secretKey, KEYRING, {}]);
  await mended.data.erase();
  expect(readdirSync(folder)).toEqual([]);
});

test("an unreadable identity is left alone while its spare stands in, and a deleted one stays deleted", async () => {
  const { folder, secretKey } = await paired();
  const path = join(folder, "identity.json");
  rmSync(path);
  symlinkSync(path, path);
  const stuck = await open(folder);
  expect([stuck.secretKey, stuck.faults["identity.json"]]).toEqual([
    secretKey,
    expect.stringContaining("left as it is"),
  ]);
  rmSync(path);
  expect((await open(folder)).secretKey).not.toEqual(secretKey);
  expect(readFileSync(`${path}.old`, "utf8")).toContain(secretKey.toString("hex"));
});

test("where nobody deletes files, those that a repair of the disk removed come back from their spares", async () => {
  const { folder, secretKey } = await paired();
  for (const name of ["identity.json", "pairing.json"]) rmSync(join(folder, name));
  const mended = await open(folder, true);
  expect([mended.secretKey, mended.keyring]).toEqual([secretKey, KEYRING]);
  expect(mended.faults["pairing.json"]).toContain("was missing");
  expect((await open(folder)).secretKey).toEqual(secretKey);
});

test("an identity is not renewed in a folder that two stations use, nor later if the disk refused it", async () => {
  const { folder, secretKey, data, wait } = await paired();
  const other = await open(folder);
  for (const each of [data, other.data]) each.watch();
  expect(await data.renewIdentity()).toContain("same data directory");
  await other.data.close();
  const obstacle = join(folder, "identity.json.new");
  mkdirSync(obstacle);
  expect(await data.renewIdentity()).toContain("cannot be saved");
  rmSync(obstacle, { recursive: true });
  await wait();
  expect((await open(folder)).secretKey).toEqual(secretKey);
  await data.close();
});

test("a spare does not bring back a group that was left, or the station from before a restore", async () => {
  const [left, restored] = [await paired(), await paired()];
  left.data.pairings.keep(null);
  await restored.data.restore(await left.data.snapshot());
  for (const { folder } of [left, restored]) {
    writeFileSync(join(folder, "pairing.json"), "");
    expect((await open(folder)).keyring).toBeNull();
  }
});

test("of a file that is damaged at every start, the first seven copies and the latest are kept", async () => {
  const folder = scratch();
  for (let start = 1; start <= 12; start++) {
    writeFileSync(join(folder, "peers.json"), `${start}`);
    await open(folder);
  }
  const copies = readdirSync(folder).filter((name) => name.includes("damaged"));
  expect(copies.sort().map((name) => Number(readFileSync(join(folder, name))))).toEqual([1, 2, 3, 4, 5, 6, 7, 12]);
});

async function blocked() {
  const folder = join(scratch(), "data");
  writeFileSync(folder, "in the way");
  const opened = await paired(folder);
  expect(Object.keys(opened.faults)).toEqual(["data directory", "identity.json", "pairing.json"]);
  return opened;
}

test("what could not be saved goes into a backup, and is saved by itself once it can be", async () => {
  const { folder, data, faults, clock, wait, secretKey } = await blocked();
  expect((await data.snapshot())["identity.json"].secretKey).toBe(secretKey.toString("hex"));
  for (let tries = 0; tries < 10; tries++) await wait();
  rmSync(folder);
  await wait();
  expect([Object.keys(faults), clock.pending.size]).toEqual([["data directory"], 0]);
  expect(await open(folder)).toMatchObject({ secretKey, keyring: KEYRING });
});

test("the real files are not overwritten when they turn up after the start", async () => {
  const [{ folder, faults, wait }, real] = [await blocked(), await paired()];
  rmSync(folder);
  symlinkSync(real.folder, folder);
  await wait();
  expect(faults["identity.json"]).toContain("appeared after the start");
  expect((await open(folder)).secretKey).toEqual(real.secretKey);
});

test("a station that stops tries once more, and then never again", async () => {
  const [hopeless, lucky] = [await blocked(), await blocked()];
  rmSync(lucky.folder);
  for (const { data } of [hopeless, lucky]) await data.close();
  expect([hopeless.clock.pending.size, (await open(lucky.folder)).secretKey]).toEqual([0, lucky.secretKey]);
});
