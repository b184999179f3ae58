// Backups, restores and resets of the real program, on loopback.
import { expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { backUpSettings, restorableSettings } from "../../appliance/settings/backed-up.ts";
import { SettingsFile } from "../../appliance/settings/file.ts";
import { openBackup, sealBackup } from "../../services/system/storage/backup.ts";
import { loopbackStations } from "../support/loopback.ts";
import { claimCode, Owner, PASSWORD } from "../support/owner.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement, PASSPHRASE } from "../support/station-process.ts";

const scratch = scratchFolders();
const station = loopbackStations(scratch);
const near = (other) => ({ "network.peers": [`127.0.0.1:${other.port}`] });
const backUp = (target) => target.call("POST", "/backup", { password: PASSWORD });
const namesAt = async (target) => (await target.call("GET", "/group")).stations.map(({ name }) => name);

test("a station that left its passphrase's group stays out over a restart, and rejoins when that is saved again", async () => {
  const hall = await station({ name: "Hall" }).start();
  const shed = await station({ name: "Shed", ...near(hall) }).start();
  await agreement([hall, shed]);
  await shed.call("DELETE", "/group");
  await shed.stop();
  await shed.start();
  await shed.call("PATCH", "/config", await shed.call("GET", "/config"));
  expect((await shed.status()).paired).toBe(false);
  await shed.call("PATCH", "/config", { "group.passphrase": PASSPHRASE });
  expect((await shed.status()).paired).toBe(true);
  await agreement([hall, shed]);

  await shed.call("DELETE", "/group");
  for (const passphrase of ["", PASSPHRASE]) await shed.call("PATCH", "/config", { "group.passphrase": passphrase });
  await shed.stop("SIGKILL");
  expect((await (await shed.start()).status()).paired).toBe(true);
});

test.each([
  ["a bad value", (text) => text.replace("= 40", "= 400")],
  ["a misspelt key", (text) => text.replace("group.passphrase", "group.pasphrase")],
  ["broken TOML", (text) => `${text}name = Hall\n`],
  ["a mask", (text) => text.replace(PASSPHRASE, "********")],
  ["nothing in it", () => ""],
  ["vanished", () => null],
])("with a settings file that has %s, a backup holds what the station runs with", (_, harm) => {
  const given = {
    name: "Hall",
    "audio.volume": 40,
    "knob.channels": ["home", "attic"],
    "group.passphrase": PASSPHRASE,
  };
  const sound = Object.entries(given).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`);
  const path = join(scratch(), "holler.toml");
  writeFileSync(path, sound.join(""));
  const file = new SettingsFile(path, { "web.token": "only-on-the-command-line" });
  const running = file.load().settings;
  const text = harm(sound.join(""));
  if (text === null) rmSync(path);
  else writeFileSync(path, text);
  expect(restorableSettings(backUpSettings(file, running))).toEqual({ values: given, warnings: [] });
});

test("a backup that 0.1.0 made of a file with errors is restored without them, and says which they were", async () => {
  const hall = await station({ name: "Hall", "web.hosts": ["hall.example.com"] }).start();
  await Promise.all([new Owner(hall).claim(), agreement([hall])]);
  const sound = readFileSync(hall.config, "utf8");
  writeFileSync(hall.config, "[broken");
  const { settings, data } = await openBackup(await backUp(hall), PASSWORD);
  expect(settings).toMatchObject({ name: "Hall", "group.passphrase": PASSPHRASE });
  writeFileSync(hall.config, sound);
  const { name: _, "web.hosts": __, ...rest } = settings;
  const wrong = {
    ...{ "audio.volume": "400", "audio.jitter_min_ms": "90", "audio.jitter_max_ms": "30", version: "2" },
    ...{ "relay.pin": "12", "relay.active_low": "yes please", "group.passphrase": "********" },
  };
  const backup = await sealBackup("Landing", { settings: { ...rest, ...wrong }, data }, PASSWORD);
  const { warnings } = await hall.call("POST", "/restore", { backup, backupPassword: PASSWORD, password: PASSWORD });
  for (const key of ["audio.volume", "audio.jitter_max_ms", "relay.pin", "save group.passphrase"])
    expect(warnings.join()).toContain(key);
  await hall.restarted();
  expect(await hall.call("GET", "/config")).toMatchObject({
    ...{ name: "Landing", audio: { volume: 100 }, relay: { pin: "none" } },
    web: { hosts: ["hall.example.com"] },
  });
});

test("a factory reset forgets the log and web.password, which no backup holds, and the page still answers under its public name", async () => {
  const hall = await station({ name: "Nursery", "web.hosts": ["hall.example.com"], "web.password": PASSWORD }).start();
  expect(Object.keys((await openBackup(await backUp(hall), PASSWORD)).settings)).not.toContain("web.password");
  const talkLog = join(hall.folder, "data", "talk.log");
  for (const path of [talkLog, `${talkLog}.1`]) writeFileSync(path, "Nursery");
  await hall.call("POST", "/reset", { password: PASSWORD });
  await hall.restarted();
  const owner = await new Owner(hall).claim();
  expect((await owner.send("GET", "/auth/state", undefined, { host: "hall.example.com" })).code).toBe(200);
  const log = JSON.stringify(await owner.send("GET", "/api/v1/logs"));
  expect([log.includes("station started"), log.includes("Nursery")]).toEqual([true, false]);
  expect([existsSync(talkLog), existsSync(`${talkLog}.1`)]).toEqual([false, false]);
});

test("a removal outlives a reset and the restore of an older backup", async () => {
  const shed = await station({ name: "Shed" }).start();
  const hall = await station({ name: "Hall", ...near(shed) }).start();
  await agreement([hall, shed]);
  await new Owner(hall).claim();
  const backup = await backUp(hall);
  await hall.call("POST", "/group/remove", { peer: "Shed" });
  await hall.call("POST", "/reset", { password: PASSWORD });
  const owner = await new Owner(await hall.restarted()).claim();
  await shed.stop();
  shed.settings["network.port"] = shed.port;
  await shed.start();
  const answer = await owner.send("POST", "/api/v1/restore", { backup, backupPassword: PASSWORD, password: PASSWORD });
  await hall.restarted(2);
  await eventually(async () => (await shed.call("GET", "/group")).shutOut || (await hall.status()).peers.length > 0);
  expect([await namesAt(hall), (await hall.status()).peers]).toEqual([[], []]);
  expect(answer.warnings.join()).toContain("Shed was removed");
});

test("a blank card that has joined by passphrase takes a dead station's place from the house's backup", async () => {
  const attic = await station({ name: "Attic" }).start();
  const others = [{ name: "Hall", "audio.volume": 40 }, { name: "Shed" }];
  const [hall, shed] = await Promise.all(others.map((each) => station({ ...each, ...near(attic) }).start()));
  await agreement([attic, hall, shed]);
  const [owner] = await Promise.all([attic, hall].map((each) => new Owner(each).claim()));
  const ownerships = async () => (await attic.call("GET", "/house")).stations.map(({ ownership }) => ownership);
  await eventually(async () => (await ownerships()).sort().join() === "ours,ours,unclaimed");
  for (const name of ["Mia", "Sitter"]) await owner.send("POST", "/api/v1/people", { name });
  const { code: _, ...backup } = await owner.send("POST", "/api/v1/house/backup", { password: PASSWORD });
  expect(backup).toMatchObject({
    stations: [{ name: "Attic" }, { name: "Hall" }],
    missing: [{ name: "Shed", why: "it has no owner" }],
  });
  await hall.stop();
  await owner.send("DELETE", "/api/v1/people/Sitter");
  await owner.send("PUT", "/api/v1/password", { password: PASSWORD, newPassword: "a later password" });

  const card = await station({ name: "Hall", ...near(attic) }).start();
  await eventually(async () => (await namesAt(attic)).sort().join() === "Hall,Hall,Shed");
  const visitor = new Owner(card);
  const { ticket } = await visitor.send("POST", "/auth/claim", {});
  const send = (path, more) => visitor.send("POST", path, { ticket, backup, backupPassword: PASSWORD, ...more });
  expect((await send("/auth/claim/restore", { station: "Hall" })).code).toBe(403);
  await visitor.send("POST", "/auth/claim/proof", { ticket, code: await claimCode(card) });
  const { made, stations } = await send("/auth/claim/preview");
  expect([made > 0, ...stations.map(({ running }) => running)]).toEqual([true, true, false]);
  expect((await send("/auth/claim/restore", { station: "Shed" })).error).toContain("Shed is missing from this backup");
  expect((await send("/auth/claim/restore", { station: "Hall", struck: ["Cellar"] })).error).toContain('"Cellar"');
  const { warnings } = await send("/auth/claim/restore", { station: "hall", struck: ["shed"] });
  expect(warnings).toEqual([expect.stringContaining("lets in Attic;")]);

  await agreement([await card.restarted(), attic]);
  expect(await card.status()).toMatchObject({ id: hall.id, name: "Hall", volume: 40 });
  await eventually(async () => (await shed.call("GET", "/group")).shutOut);
  await eventually(async () => `${await namesAt(attic)} ${await namesAt(card)}` === "Hall Attic");
  await eventually(async () => (await card.call("GET", "/house")).stations.every((each) => each.ownership === "ours"));
  const signIn = async (password) => (await visitor.send("POST", "/auth/sign-in", { password })).code;
  expect([await signIn(PASSWORD), await signIn("a later password")]).toEqual([403, 200]);
  const invited = async () => (await visitor.send("GET", "/api/v1/people")).people.map(({ name }) => name);
  await eventually(async () => (await invited()).length > 0);
  expect(await invited()).toEqual(["Mia"]);
});
