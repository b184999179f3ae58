import { expect, test } from "bun:test";
import * as v from "valibot";
import { groupSaltOf } from "../../../services/house/owner.ts";
import { finished, giveOwner, ownedHouseOf, PASSWORD, scriptAt, settles } from "../../support/household.ts";
import { UNPAIRED } from "../../support/pairing.ts";

const NO_FILES = Object.fromEntries(
  ["pairing", "preferences", "dials", "moderation", "peers"].map((name) => [`${name}.json`, null]),
);
const partOf = (station) => station.program.house;

/** A simulated disk holds no identity.json, so this gives it the one of `owner`. */
function giveSnapshot(station, owner = station) {
  station.program.data.snapshot = async () => ({
    ...NO_FILES,
    "identity.json": { secretKey: owner.identity.secretKey.toHex() },
  });
}

/** The house's part of a restore of `dead` at `card`. */
function inherit(card, dead, house, more = {}) {
  const backup = { house, isOfHouse: true, ...more.backup };
  const restoring = { id: dead.id, groupKey: dead.keyring.key, password: PASSWORD, ...more, backup };
  return finished(card.house, partOf(card).backups.inherit(restoring));
}

function restartAs(card, dead) {
  card.stop().takeIdentity(dead.identity);
  return Object.assign(card, { keyring: dead.keyring, settings: dead.settings }).start();
}

test("the house's backup holds each station that it can, and names the others with the reason", async () => {
  const plans = { hall: {}, kitchen: {}, off: {}, other: {}, liar: {}, stuck: {} };
  const { house, authority, hall, off, other, liar, stuck } = await ownedHouseOf(plans);
  await giveOwner(other, "another password");
  for (const station of house.stations) giveSnapshot(station);
  giveSnapshot(liar, hall);
  const stuckOn = Promise.withResolvers();
  stuck.program.data.snapshot = () => stuckOn.promise;
  off.stop();
  await house.run(500);
  const { stations, missing } = await finished(house, partOf(hall).backups.gather(authority));
  stuckOn.resolve({});
  expect(stations.map(({ name, settings }) => [name, settings.name])).toEqual([
    ["hall", "hall"],
    ["kitchen", "kitchen"],
  ]);
  expect(Object.fromEntries(missing.map(({ name, why }) => [name, why]))).toEqual({
    off: "it was off",
    other: "it has another password",
    liar: "it sent the identity of another station",
    stuck: "it did not answer",
  });
});

test("neither a token nor another owner gets a station's keys", async () => {
  const { house, hall, kitchen } = await ownedHouseOf({ hall: {}, kitchen: {} });
  giveSnapshot(hall);
  expect((await scriptAt(hall)("POST", "/house/backup", { password: "a guess" })).code).toBe(403);
  const stranger = await giveOwner(kitchen, "another password");
  const call = partOf(kitchen).calls.make(stranger, hall.id, "backup", null, v.unknown());
  expect(await finished(house, call).catch(({ status }) => status)).toBe(403);
});

test("an old backup brings back neither an entry that was replaced nor an order that was given before", async () => {
  const { house, authority, hall, shed } = await ownedHouseOf({ hall: {}, shed: {} });
  const { ledger, backups } = partOf(hall);
  await ledger.put(authority, "kept", 1);
  await ledger.put(authority, "replaced", "before");
  shed.crash();
  await house.run(4000);
  const errand = { kind: "config", body: { "audio.volume": 10 }, summary: "Volume" };
  await finished(house, partOf(hall).order(authority, shed.id, errand));
  const everything = { ...backups.heritage(), entries: ledger.entries };
  expect([everything.entries.length, backups.heritage().entries.length]).toEqual([3, 2]);
  await ledger.put(authority, "replaced", "after");

  const card = house.add("card", UNPAIRED);
  await house.ready();
  await inherit(card, shed, everything, { isFirstVisit: true });
  expect(partOf(card).ledger.read("kept", v.number())).toBe(1);
  restartAs(card, shed);
  await settles(house, () => partOf(hall).orders.list()[0].state === "failed");
  await house.run(1000);
  expect([hall, card].map((each) => partOf(each).ledger.read("replaced", v.string()))).toEqual(["after", "after"]);
  expect(card.settings["audio.volume"]).toBe(100);
});

test("a card that is in the house already keeps the password that the house has now", async () => {
  const { house, authority, hall, card, shed } = await ownedHouseOf({ hall: {}, card: {}, shed: {} });
  const old = partOf(shed).backups.heritage();
  shed.crash();
  const { key } = await finished(house, partOf(hall).passwords.change(authority, "a later password"));
  await settles(house, () => card.access.owner.key === key);
  await finished(house, partOf(card).refresh());
  expect([await inherit(card, shed, old), card.access.owner.key]).toEqual([[], key]);
});

test("a card that was set up by itself takes the house's password, but not from one station's backup", async () => {
  const { house, authority, shed } = await ownedHouseOf({ shed: {} });
  const heritage = partOf(shed).backups.heritage();
  const card = house.add("card", UNPAIRED);
  await house.ready();
  const own = await giveOwner(card, "another password");
  const restore = async (isOfHouse) => [
    ...(await inherit(card, shed, heritage, { backup: { isOfHouse } })),
    card.access.owner.key,
  ];
  expect(await restore(false)).toEqual([expect.stringContaining("keeps its own password"), own.key]);
  expect(await restore(true)).toEqual([expect.stringContaining("has the backup's password"), authority.key]);
});

test("at the first visit, a backup of 0.1.0 gives the owner that its password has in its group", async () => {
  const { house, authority, shed } = await ownedHouseOf({ shed: {} });
  const card = house.add("card", UNPAIRED);
  await house.ready();
  await inherit(card, shed, undefined, { backup: { isOfHouse: false } });
  expect(card.access.claimed).toBe(false);
  await inherit(card, shed, undefined, { backup: { isOfHouse: false }, isFirstVisit: true });
  expect(card.access.owner).toEqual({ salt: groupSaltOf(shed.keyring.key), key: authority.key });
});
