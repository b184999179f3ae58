import { expect, test } from "bun:test";
import { newNonce } from "../../../services/house/owner.ts";
import { choose } from "../../support/hands.ts";
import { houseOf } from "../../support/house.ts";
import { browserAt, giveOwner, ownedHouseOf, ownerAt, PASSWORD, settles } from "../../support/household.ts";
import { invite, tap, UNPAIRED } from "../../support/pairing.ts";

const ownershipsAt = async (browser) => (await browser("GET", "/house")).stations.map(({ ownership }) => ownership);
const isOneHouse = (house) => new Set(house.running.map(({ access }) => access.owner?.key)).size === 1;

/** As 0.1.0 leaves it: a hash, and no key. */
async function giveOldPassword(station, password) {
  const hash = await Bun.password.hash(password, { algorithm: "argon2id", memoryCost: 64, timeCost: 1 });
  station.files["access.json"] = { password: hash, sessions: [] };
  station.stop().start();
  await station.house.settle();
}

async function add(house, member, owner, settings = {}, name = undefined) {
  const station = house.add("holler-1a2b", { ...UNPAIRED, ...settings });
  await settings.prepare?.(station);
  const { id, code } = await invite(member, station);
  await owner("POST", "/group/approve", { id, code, approved: true, name });
  await tap(station, 3);
  await house.settle();
  return station;
}

test("a new station joins with one confirmation, and takes the owner, its name, the language and the time zone", async () => {
  const { house, hall, owner } = await ownedHouseOf({ hall: { language: "de", time_zone: "Europe/Berlin" } });
  const station = await add(house, hall, owner, {}, "Küche");
  expect(station.settings).toMatchObject({ name: "Küche", language: "de", time_zone: "Europe/Berlin" });
  expect([await browserAt(station).signIn("something else"), await browserAt(station).signIn()]).toEqual([403, 200]);
  expect((await owner("PATCH", "/house/stations/Küche/config", { "audio.volume": 5 })).code).toBe(200);
  expect((await browserAt(station)("POST", "/auth/claim", {})).code).toBe(409);
});

test("one that has a password of its own keeps it when it is paired", async () => {
  const { house, hall, owner } = await ownedHouseOf({ hall: {} });
  const station = await add(house, hall, owner, { prepare: (each) => giveOwner(each, "its own password") });
  expect(await ownershipsAt(owner)).toEqual(["ours", "other"]);
  expect(await browserAt(station).signIn("its own password")).toBe(200);
});

test("a member with no owner takes one only once someone has confirmed at it, by button or by code", async () => {
  const { house, hall, kitchen, shed } = await houseOf({
    hall: { language: "de" },
    kitchen: {},
    shed: { language: "fr" },
  });
  const owner = await ownerAt(hall, await giveOwner(hall));
  const adopt = (name, body = {}) => owner("POST", `/house/stations/${name}/adopt`, body);
  expect(await adopt("kitchen")).toMatchObject({ adopted: false, byButton: true });
  await tap(kitchen, 1);
  await house.run(5000);
  expect(await ownershipsAt(owner)).toEqual(["ours", "unclaimed", "unclaimed"]);
  await tap(kitchen, 3);
  await adopt("shed");
  expect((await adopt("shed", { code: "AAAAAAAA" })).code).toBe(403);
  expect((await adopt("shed", { code: shed.intercom.state.access.claim.code })).adopted).toBe(true);
  expect(await ownershipsAt(owner)).toEqual(["ours", "ours", "ours"]);
  expect([kitchen.settings.language, shed.settings.language, shed.intercom.state.access.claim]).toEqual([
    "de",
    "fr",
    null,
  ]);
});

test("stations of 0.1.0 keep their passwords, and are adopted by typing each once", async () => {
  const { house, hall, kitchen, shed } = await houseOf({ hall: {}, kitchen: {}, shed: {} });
  for (const station of house.stations) await giveOldPassword(station, `the ${station.settings.name}'s password`);
  const owner = browserAt(hall);
  expect(await owner.signIn("the hall's password")).toBe(200);
  // This one gets a key of its own, and is adopted by a signature. The other is sent its password.
  expect(await browserAt(shed).signIn("the shed's password")).toBe(200);
  expect(await ownershipsAt(owner)).toEqual(["ours", "other", "other"]);
  for (const name of ["kitchen", "shed"]) {
    const adopt = async (password) => (await owner("POST", `/house/stations/${name}/adopt`, { password })).code;
    expect([await adopt("the hall's password"), await adopt(`the ${name}'s password`)]).toEqual([403, 200]);
  }
  expect(await ownershipsAt(owner)).toEqual(["ours", "ours", "ours"]);
  const there = browserAt(kitchen);
  expect([await there.signIn("the kitchen's password"), await there.signIn("the hall's password")]).toEqual([403, 200]);
  // So that it still opens after a rollback.
  expect(await Bun.password.verify("the hall's password", kitchen.files["access.json"].password)).toBe(true);
});

test.each(["hall", "shed"])("one password under two salts becomes one house at a sign-in at the %s", async (name) => {
  const { house, ...stations } = await houseOf({ hall: {}, kitchen: {}, shed: {} });
  const authority = await giveOwner(stations.hall);
  await giveOwner(stations.kitchen);
  await giveOwner(stations.shed, PASSWORD, newNonce());
  const owner = browserAt(stations[name]);
  await owner.signIn();
  const { orders } = await owner("PATCH", "/house/config", {
    stations: Object.keys(stations),
    settings: { channel: "a" },
  });
  expect(orders.map(({ state }) => state)).toEqual(["done", "done", "done"]);
  expect(house.stations.map(({ access }) => access.owner.key)).toEqual(new Array(3).fill(authority.key));
});

test("a new password holds everywhere, also at a station that was off, whose order still arrives", async () => {
  const { house, hall, kitchen, shed, owner, authority } = await ownedHouseOf({ hall: {}, kitchen: {}, shed: {} });
  const tablet = await ownerAt(kitchen, authority);
  shed.stop();
  await house.settle();
  await owner("PATCH", "/house/stations/shed/config", { "audio.volume": 10 });
  const change = (password, newPassword) => owner("PUT", "/password", { password, newPassword });
  await change(PASSWORD, "the second one");
  await settles(house, () => isOneHouse(house));
  await change("the second one", "the third one");
  await house.run(1000);
  expect([(await tablet("GET", "/status")).code, await tablet.signIn(), await tablet.signIn("the third one")]).toEqual([
    401, 403, 200,
  ]);
  hall.stop();
  shed.start();
  await settles(house, () => isOneHouse(house) && shed.status.volume === 10);
  expect(await browserAt(shed).signIn("the third one")).toBe(200);
});

test("going back to an earlier password gives a new key, to which a station with the first one follows", async () => {
  const { house, owner, authority } = await ownedHouseOf({ hall: {}, kitchen: {} });
  await owner("PUT", "/password", { password: PASSWORD, newPassword: "the second one" });
  await house.run(1000);
  await owner("PUT", "/password", { password: "the second one", newPassword: PASSWORD });
  await house.run(1000);
  const late = house.add("late");
  await giveOwner(late);
  await house.settle();
  expect(late.access.owner.key).not.toBe(authority.key);
  expect([await ownershipsAt(owner), await browserAt(late).signIn()]).toEqual([["ours", "ours", "ours"], 200]);
});

test("forgetting the password with the knob takes that one station out of the house", async () => {
  const { house, kitchen, owner } = await ownedHouseOf({ hall: {}, kitchen: {} });
  await browserAt(kitchen)("GET", "/auth/state");
  await house.run(5000);
  await choose(kitchen, 6, 1);
  expect(await ownershipsAt(owner)).toEqual(["ours", "unclaimed"]);
  expect((await owner("PATCH", "/house/stations/kitchen/config", { channel: "a" })).error).toContain("no owner");
});
