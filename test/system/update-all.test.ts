// An update of all, by real `holler service` processes over stand-in slots.
import { afterEach, beforeAll, expect, test } from "bun:test";
import { bundleOf, inPieces } from "../support/bundle.ts";
import { Owner, PASSWORD } from "../support/owner.ts";
import { eventually, mustRun } from "../support/real-time.ts";
import { unpackRelease } from "../support/release.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement } from "../support/station-process.ts";
import { Updating } from "../support/updating.ts";

const scratch = scratchFolders();
const RELEASE = "0.2.1+2";
const BUNDLE = bundleOf(RELEASE);
const MIXER = { "mixer.priority": 100 };
let stations = [];

beforeAll(() => mustRun(["ip", "link", "set", "lo", "up"]));
afterEach(() => Promise.all(stations.map((each) => each.close())));

async function houseOf(plans) {
  stations = Object.entries(plans).map(([name, given], index) => new Updating(scratch(), name, index, ...given));
  await Promise.all(stations.map((each) => each.boot()));
  await eventually(async () => (await agreement(stations)) === stations[0]);
  return stations;
}

const upload = ({ base, cookie }) =>
  inPieces(BUNDLE, (place, body) =>
    fetch(`${base}/api/v1/house/update?${place}`, { method: "PUT", body, headers: { cookie } }),
  );

async function shownAt(station, isMet = ({ state }) => state !== "running") {
  let update = null;
  const look = async () => {
    for (const each of stations) await each.tend();
    ({ update } = await station.call("GET", "/house/update"));
    return update && isMet(update);
  };
  await eventually(look, 180_000).catch((error) => Promise.reject(new Error(`${error}: ${JSON.stringify(update)}`)));
  return update;
}

const linesOf = (update) => update.stations.map(({ name, state }) => `${name} ${state}`);

test("three stations update in turn through a kill -9 of the source, and stop at the one that rolls back", async () => {
  const [hall, kitchen, garage] = await houseOf({ hall: [MIXER], kitchen: [], garage: [] });
  const [, owner] = await Promise.all(stations.map((each) => each.claim()));
  kitchen.isHealthy = false;
  await upload(owner);
  expect(await owner.send("POST", "/api/v1/house/update", {})).toMatchObject({ update: { state: "running" } });
  await kitchen.stop("SIGKILL");
  await kitchen.start();

  const update = await shownAt(hall);
  expect(linesOf(update)).toEqual(["garage done", "kitchen rolled back", "hall left out"]);
  expect(update.message).toStartWith("the update stopped at kitchen: the update did not come up healthy");
  for (const station of [garage, kitchen]) {
    expect(await shownAt(station)).toEqual(update);
    expect(BUNDLE.equals(station.slots.installed)).toBe(true);
  }
  expect(stations.map(({ installs }) => installs)).toEqual([0, 1, 1]);
  expect(stations.map(({ paths }) => paths.release)).toEqual(["0.2.0+1", "0.2.0+1", RELEASE]);
  await eventually(() => !stations.some(({ hasCopy }) => hasCopy));
});

test("stations of 0.1.0, the mixer among them, are updated and adopted with their passwords typed once", async () => {
  const old = { holler: await unpackRelease("0.1.0", scratch()) };
  const [hall, kitchen, garage] = await houseOf({ hall: [MIXER, old], kitchen: [], garage: [{}, old] });
  const [owner] = await Promise.all([kitchen.claim(), hall.claim("hall's own"), garage.claim("garage's own")]);
  const login = ({ settings, url }) => ({ station: settings.name, password: `${settings.name}'s own`, url });
  const start = (...passwords) => owner.send("POST", "/api/v1/house/update", { passwords });
  const candidates = (await kitchen.call("GET", "/house/update")).stations;
  expect(candidates.map(({ url }) => url)).toEqual([null, "http://127.0.0.1", "http://127.0.0.1"]);
  await upload(owner);
  expect(await start({ ...login(hall), password: "wrong" })).toMatchObject({
    code: 403,
    error: expect.stringMatching(/^hall: that/),
  });
  expect((await start({ ...login(hall), station: "garage" })).error).toEndWith("is not the page of garage");

  // A restart of the source costs it the password, and it says so.
  const held = Promise.withResolvers();
  garage.slots.installing = held.promise;
  garage.slots.refusal = "the test refuses it";
  await start(login(garage));
  await shownAt(kitchen, ({ message }) => message === "garage is installing the update");
  await kitchen.stop("SIGKILL");
  await kitchen.start();
  await shownAt(kitchen, ({ message }) => message.includes("kitchen has restarted, and no longer has its password"));
  await owner.send("DELETE", "/api/v1/house/update");
  held.resolve();
  await eventually(async () => (await garage.call("GET", "/system")).update.outcome);
  garage.slots.refusal = null;
  await eventually(async () => (await agreement(stations)) === hall);

  // An install that has begun outlasts a cancel, and so the source goes on watching it.
  garage.isHealthy = false;
  await upload(owner);
  await start(login(garage), login(hall));
  await eventually(async () => (await kitchen.call("GET", "/house/update")).update.stations[0].state === "restarting");
  await owner.send("DELETE", "/api/v1/house/update");
  const stopped = await shownAt(kitchen, ({ state }) => state === "stopped");
  expect(linesOf(stopped)).toEqual(["garage rolled back", "hall left out", "kitchen left out"]);
  Object.assign(garage, { isHealthy: true, installs: 0 });
  await eventually(async () => (await agreement(stations)) === hall);

  await upload(owner);
  expect(await start(login(hall), login(garage))).toMatchObject({ code: 200 });
  const update = await shownAt(kitchen);
  expect(linesOf(update)).toEqual(["garage done", "hall done", "kitchen done"]);
  expect(update.stations.map(({ detail }) => detail)).toEqual([null, null, null]);
  for (const station of stations) {
    expect(await new Owner(station).send("POST", "/auth/sign-in", { password: PASSWORD })).toEqual({ code: 200 });
    expect(await shownAt(station)).toEqual(update);
    expect([station.installs, station.paths.release]).toEqual([1, RELEASE]);
  }
  const found = Bun.spawnSync(["grep", "-rlE", "(hall|garage)'s own", ...stations.map(({ folder }) => folder)]);
  expect([found.exitCode, kitchen.log.includes("'s own")]).toEqual([1, false]);
});
