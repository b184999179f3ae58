import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { bundleOf } from "../../support/bundle.ts";
import { giveOwner, settles } from "../../support/household.ts";
import { BUNDLE, imageHouseOf, NEW, OLD, statesIn } from "../../support/rollout.ts";
import { scratchFolders } from "../../support/scratch.ts";
import { seeded } from "../../support/seeded.ts";

const newFolder = scratchFolders();
/** Hall is the mixer. From an upload at kitchen, the turns are garage, kitchen and hall. */
const three = (seed) => imageHouseOf(["hall", "kitchen", "garage"], newFolder, seed);
const installsOf = ({ stations }) => stations.map(({ card }) => card.installs.length);
const isTidy = ({ stations }) => stations.every(({ card }) => card.files.length === 0);
const TOKEN = { authorization: "Bearer secret" };

test("one upload updates each station in turn, the mixer last, and every station shows it", async () => {
  const { house, hall, kitchen, garage, lan, updateAll, shownAt } = await three();
  const { update } = await updateAll(kitchen);
  const seen = new Set();
  await shownAt(hall, ({ stations, state }) => {
    const busy = stations.filter((each) => !["waiting", "done"].includes(each.state));
    expect(busy.length).toBeLessThan(2);
    for (const each of statesIn({ stations: busy })) seen.add(each);
    return state === "done";
  });
  expect([...seen].filter((each) => each.endsWith("trial"))).toEqual(["garage trial", "kitchen trial", "hall trial"]);
  expect([...seen]).toEqual(expect.arrayContaining(["hall fetching", "garage installing"]));
  for (const station of house.stations) {
    expect((await shownAt(station)).message).toBe(`every station runs ${NEW}`);
    expect(station.card.installs.map((each) => each.equals(BUNDLE))).toEqual([true]);
  }
  expect(garage.card.fetched.every((url) => url.startsWith(`${kitchen.card.url}/`))).toBe(true);
  await settles(house, () => isTidy(house));
  expect((await lan.fetch(`${kitchen.card.url}/house-update/${update.id}?offset=0`)).status).toBe(404);
  expect(statesIn((await updateAll(garage)).update).join()).toMatch(/^(\w+ current,?){3}$/);
});

test("it stops at a rollback, for good, and can be run again without that station", async () => {
  const { house, hall, kitchen, garage, updateAll, shownAt } = await three();
  garage.card.isHealthy = false;
  await updateAll(kitchen);
  const stopped = await shownAt(hall);
  expect(stopped.message).toMatch(/^the update stopped at garage: the update did not come up healthy/);
  expect(statesIn(stopped)).toEqual(["garage rolled back", "kitchen left out", "hall left out"]);
  await settles(house, () => isTidy(house));

  // Garage is stolen now, and takes its word back. The others restart, and so have no reports from before.
  const progress = [{ id: garage.id, state: "done", percent: 0, detail: null }];
  garage.program.house.directory.tell("update", () => ({ version: 1, system: null, plan: stopped.id, progress }));
  for (const { card } of [hall, kitchen]) card.reboot();
  await settles(house, () => house.running.length === 3 && house.agree());
  expect(await shownAt(kitchen)).toEqual(stopped);
  expect(installsOf(house)).toEqual([0, 0, 1]);

  await updateAll(kitchen, { without: ["garage"] });
  expect((await shownAt(kitchen)).message).toBe(`2 of 3 stations run ${NEW}`);
});

test.each([
  ["RAUC refuses it", ({ garage }) => Object.assign(garage.card.slots, { refusal: "it is damaged" }), "it is damaged"],
  [
    "other bytes arrive",
    ({ kitchen }) => Bun.write(join(kitchen.card.folder, "copy.raucb"), bundleOf("0.1.9+2")),
    "is not the file that you uploaded",
  ],
  ["the source loses it", ({ kitchen }) => rmSync(join(kitchen.card.folder, "copy.raucb")), "kitchen no longer has"],
])("it stops, and says why, if %s", async (_, harm, cause) => {
  const made = await three();
  await made.updateAll(made.kitchen);
  await harm(made);
  const { message } = await made.shownAt(made.hall);
  expect(message).toStartWith("the update stopped at garage: ");
  expect(message).toContain(cause);
  expect(installsOf(made.house)).toEqual([0, 0, 0]);
  await settles(made.house, () => isTidy(made.house));
});

test("stations that cannot take part are shown as such, and one that was off stays as it is", async () => {
  const names = ["hall", "desk", "off", "theirs"];
  const { house, hall, desk, off, theirs, updateAll, shownAt } = await imageHouseOf(names, newFolder);
  desk.card.isImage = false;
  await giveOwner(theirs, "another password");
  off.card.cut();
  await settles(house, () => house.agree());
  await updateAll(desk);
  off.card.boot();
  const { stations } = await shownAt(off);
  expect(Object.fromEntries(stations.map(({ name, state, detail }) => [name, detail ?? state]))).toEqual({
    hall: "done",
    desk: "it runs the .deb or was started by hand, so its own system updates it",
    off: "it was off; update all again when it is on",
    theirs: "it has another owner",
  });
  expect([hall.card.release, installsOf(house)]).toEqual([NEW, [1, 0, 0, 0]]);
});

test("it says which station it waits for, and the owner can go on without that one", async () => {
  const { house, hall, kitchen, garage, updateAll, shownAt } = await three();
  await updateAll(kitchen);
  garage.card.cut();
  await shownAt(hall, ({ message }) => message === "waiting for garage, which is rebooting or off");
  expect((await hall.ask("POST", "/house/update/skip", { station: "garage" })).code).toBe(200);
  await shownAt(hall, ({ turn }) => turn === kitchen.id);
  garage.card.boot();
  expect(statesIn(await shownAt(garage))).toEqual(["garage left out", "kitchen done", "hall done"]);
  expect(installsOf(house)).toEqual([1, 1, 0]);
});

test("a fetch goes on where it was when the source is back, and a cancel deletes what was fetched", async () => {
  const { house, hall, kitchen, garage, updateAll, shownAt } = await three();
  await updateAll(kitchen);
  await settles(house, () => garage.card.fetched.length === 2);
  kitchen.card.cut();
  const waiting = `waiting for garage: it cannot fetch the update from kitchen at ${kitchen.card.url}`;
  await shownAt(hall, ({ message }) => message === waiting);
  kitchen.card.boot();
  await settles(house, () => garage.card.fetched.at(-1).endsWith(`=${2 ** 21}`));
  kitchen.card.cut();
  expect(garage.card.fetched.filter((url) => url.endsWith("=0"))).toHaveLength(1);

  expect((await hall.ask("DELETE", "/house/update")).update.state).toBe("cancelled");
  kitchen.card.boot();
  await settles(house, () => isTidy(house));
  expect(installsOf(house)).toEqual([0, 0, 0]);
});

test("only the owner can start or steer it, and an update of one station cannot run into it", async () => {
  const { hall, kitchen, garage, upload, updateAll } = await three();
  const start = () => kitchen.ask("POST", "/house/update", {});
  expect(await start()).toMatchObject({ code: 409, error: "upload the whole update first" });
  expect(await kitchen.ask("PUT", "/house/update?offset=x", BUNDLE.subarray(0, 9))).toMatchObject({ code: 400 });
  await upload(kitchen, BUNDLE.subarray(0, 5000));
  expect((await start()).error).toContain("cut short");
  await upload(kitchen, bundleOf("0.1.0+1", 100));
  expect((await start()).error).toContain("install it at each station");
  garage.card.updater.view.phase = "trial";
  expect((await updateAll(kitchen)).error).toBe("garage is in the middle of an update; wait a few minutes");
  garage.card.updater.view.phase = "idle";

  expect((await start()).code).toBe(200);
  for (const [method, path, body] of [
    ["PUT", "/house/update?offset=0&size=1", Buffer.from("a")],
    ["POST", "/house/update", {}],
    ["DELETE", "/house/update"],
    ["POST", "/house/update/skip", { station: "garage" }],
  ])
    expect((await hall.ask(method, path, body, TOKEN)).code).toBe(403);
  for (const [method, path] of [
    ["PUT", "/update?offset=0&size=1"],
    ["POST", "/update/install"],
    ["PUT", "/house/update?offset=0&size=1"],
  ])
    expect((await hall.ask(method, path, Buffer.from("a"))).error).toStartWith("an update of all stations is under");
});

test("a plan counts only as the owner signed it, and only for the book and the release that it names", async () => {
  const { house, hall, kitchen, garage, updateAll, shownAt } = await three();
  await updateAll(kitchen);
  const { records } = hall.program.house;
  const forged = records.now.entries.map((entry) => {
    const body = entry.body.replaceAll(kitchen.card.url, "http://192.0.2.99");
    return { ...entry, body, serial: entry.serial + 1 };
  });
  garage.program.house.ledger.merge(forged);
  expect(garage.program.house.ledger.entryOn("update").body).not.toContain("192.0.2.99");

  garage.card.cut();
  delete garage.files["house.json"];
  garage.card.boot();
  hall.card.updater.view.release = "0.3.0+3";
  const { stations } = await shownAt(kitchen);
  expect(stations.map(({ detail }) => detail)).toEqual([
    "it was reset or replaced after the update began",
    null,
    "it got another release after the update began",
  ]);
  expect([installsOf(house), garage.card.release]).toEqual([[0, 1, 0], OLD]);
});

const SEEDS = Array.from({ length: Number(process.env.HOLLER_RUNS ?? 3) }, (_, index) => index + 1);

test.each(SEEDS)("power cuts at any station cost no station its update, nor repeat one (seed %d)", async (seed) => {
  const { house, kitchen, hall, updateAll, shownAt } = await three(seed);
  const random = seeded(seed);
  const cuts = [...house.stations, ...house.stations].sort(() => random.next() - 0.5);
  await updateAll(kitchen);
  for (const { card } of cuts) {
    const at = house.now + 2500 * random.next() ** 2;
    await settles(house, () => house.now >= at && card.site);
    card.reboot();
  }
  expect((await shownAt(hall)).message).toBe(`every station runs ${NEW}`);
  expect(installsOf(house)).toEqual([1, 1, 1]);
  await settles(house, () => isTidy(house));
});
