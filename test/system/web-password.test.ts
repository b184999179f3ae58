// `web.password` at real stations, started by hand and installed.
import { beforeAll, expect, onTestFinished, test } from "bun:test";
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { BootDriveStep } from "../../appliance/password/boot-drive.ts";
import { openBackup } from "../../services/system/storage/backup.ts";
import { Installed } from "../support/installed.ts";
import { loopbackStations } from "../support/loopback.ts";
import { Owner, PASSWORD } from "../support/owner.ts";
import { eventually, HOLLER, mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const station = loopbackStations(scratch);
const OTHER = "another password";
const HASHED = /\$holler1\$[0-9a-f]{32}\$[0-9a-f]{64}/;

beforeAll(() => mustRun(["ip", "link", "set", "lo", "up"]));

const signIn = async (owner, password = PASSWORD) => (await owner.send("POST", "/auth/sign-in", { password })).code;
const cardOf = ({ paths }) => readFileSync(join(paths.boot, "holler.toml"), "utf8");
const rootStep = async ({ paths }) => expect(await new BootDriveStep(paths, null).hidePassword()).toEqual([]);

function filesWith(text, { folder }) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  return files.filter((each) => readFileSync(join(each.parentPath, each.name)).includes(text)).map(({ name }) => name);
}

function installed(settings) {
  const room = new Installed(scratch(), { "group.passphrase": undefined, "web.password": PASSWORD, ...settings });
  onTestFinished(() => room.close());
  return room;
}

test("three cards that differ only in the name are one house with no step, and none keeps the password", async () => {
  const rooms = ["Hall", "Kitchen", "Shed"].map((name) => installed({ name }));
  const [hall, kitchen, shed] = rooms;
  await mustRun([...HOLLER, "card", "--root", hall.folder]);
  await hall.boot();
  // These stand in for mDNS. The shed's card is a copy of one that has been used.
  const peers = { "network.peers": [`127.0.0.1:${hall.port}`] };
  kitchen.writeCard(peers);
  shed.writeCard({ ...peers, "web.password": HASHED.exec(cardOf(hall))[0] });
  await Promise.all([kitchen, shed].map((room) => rootStep(room).then(() => room.boot())));
  await agreement(rooms);

  const owner = new Owner(kitchen);
  expect(await signIn(owner)).toBe(200);
  for (const room of [hall, shed]) {
    await owner.send("PATCH", `/api/v1/house/stations/${room.id}/config`, { "button.reply_s": 42 });
    await eventually(async () => (await room.call("GET", "/config")).button.reply_s === 42);
  }
  for (const room of rooms) {
    expect((await room.status()).problems).toEqual([]);
    await room.stop();
    expect(filesWith(PASSWORD, room)).toEqual([]);
    expect(room.log).not.toMatch(/hörse|\$holler1/);
  }
});

test("a card that cannot be written is taken and reported, and hiding it later undoes nothing", async () => {
  const hall = await installed({ name: "Hall" }).boot();
  await hall.call("PATCH", "/config", { name: "Larder" });
  expect((await hall.status()).problems).toEqual([expect.stringMatching(/still readable in holler.toml, line \d/)]);
  const owner = new Owner(hall);
  expect(await signIn(owner)).toBe(200);
  await hall.stop();
  expect(filesWith(PASSWORD, hall)).toEqual(["holler.toml"]);

  await rootStep(hall);
  const hidden = cardOf(hall);
  // The station is in a group now, and the same password must still give the same form.
  hall.writeCard();
  await rootStep(hall);
  expect(cardOf(hall)).toBe(hidden);
  await hall.boot();
  expect(await owner.send("GET", "/api/v1/status")).toMatchObject({ code: 200, name: "Larder", problems: [] });

  const group = () =>
    JSON.parse(readFileSync(join(hall.dataDirectory, "pairing.json"), "utf8")).pairings[0].keyring.key;
  const before = group();
  await hall.stop();
  hall.writeCard({ "web.password": OTHER });
  await rootStep(hall);
  await hall.boot();
  expect((await owner.send("GET", "/api/v1/status")).code).toBe(401);
  expect([await signIn(owner, OTHER), group()]).toEqual([200, before]);

  await owner.send("POST", "/api/v1/reset", { password: OTHER });
  await hall.restarted();
  expect(await owner.send("GET", "/auth/state")).toMatchObject({ claimed: false });
  expect(filesWith("$holler1", hall)).toEqual(["holler.toml"]);
});

test("it counts once, also from a read-only file, until access.json is deleted", async () => {
  const hall = station({ "web.password": PASSWORD, "group.passphrase": "" });
  hall.prepare();
  chmodSync(hall.config, 0o444);
  await hall.start(true);
  expect(hall.logged("web.password is still readable").cause).toBe("the file is read-only");
  expect((await hall.status()).paired).toBe(false);
  const owner = new Owner(hall);
  await signIn(owner);
  expect((await owner.send("PUT", "/api/v1/password", { password: PASSWORD, newPassword: OTHER })).code).toBe(200);

  await hall.stop();
  chmodSync(hall.config, 0o644);
  await hall.start();
  expect(filesWith(PASSWORD, hall)).toEqual([]);
  expect((await owner.send("GET", "/api/v1/status")).code).toBe(200);

  await hall.stop();
  rmSync(join(hall.folder, "data", "access.json"));
  await hall.start(true);
  expect(await signIn(owner)).toBe(200);
});

test("the API neither shows, changes nor confirms it, and no backup holds it", async () => {
  const hall = station();
  hall.spawn = () => hall.launch(["run", ...hall.prepare(), "--web.password", PASSWORD]);
  await hall.start();
  const { web } = await hall.call("GET", "/config");
  expect(web.password).toBe("********");
  await hall.call("PATCH", "/config", { web });
  for (const value of [PASSWORD, OTHER, "", null])
    await expect(hall.call("PATCH", "/config", { "web.password": value })).rejects.toThrow("settings file only");
  const backup = await hall.call("POST", "/backup", { password: PASSWORD });
  expect(Object.keys((await openBackup(backup, PASSWORD)).settings)).not.toContain("web.password");
});
