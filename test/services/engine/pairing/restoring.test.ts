// What a group makes of a station that comes back from a backup.
import { expect, test } from "bun:test";
import { withStruck } from "../../../../services/engine/pairing/keyring.ts";
import { houseOf } from "../../../support/house.ts";
import { ask, pair, UNPAIRED, viewOf } from "../../../support/pairing.ts";
import { peak, tone } from "../../../support/sound.ts";

const PLANS = { hall: {}, kitchen: {}, shed: {} };
const namesAt = (station) =>
  viewOf(station)
    .members.map(({ name }) => name)
    .sort();
const restore = (station, keyring) => Object.assign(station.crash(), { keyring }).start();

/** Returns the ids of all that the station meets from now on. */
function acquaintancesOf(station) {
  const met = new Set();
  station.intercom.watch(({ group }) => {
    for (const { id } of group.roster.members) if (id !== station.id) met.add(id);
  });
  return met;
}

async function expectGroup(house, members) {
  await house.until(() => house.agree(members), 30_000);
  await house.run(6000);
  const names = members.map(({ settings }) => settings.name).sort();
  expect([house.agree(members), ...members.map(namesAt)]).toEqual([true, ...members.map(() => names)]);
}

test("a station that knows of no removal learns it from a member, even if the removed one reached it first", async () => {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  const backup = hall.keyring;
  await ask(kitchen, { action: "remove", id: shed.id });
  await house.run(1000);
  kitchen.crash();
  restore(hall, backup);
  await house.until(() => house.agree([hall, shed]), 20_000);
  kitchen.start();
  await expectGroup(house, [hall, kitchen]);
});

test.each([
  ["had removed", true],
  ["had not removed", false],
])("a struck station that the group %s stays out, and one paired since the backup stays in", async (_, wasRemoved) => {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  const backup = hall.keyring;
  hall.crash();
  if (wasRemoved) await ask(kitchen, { action: "remove", id: shed.id });
  const attic = house.add("attic", UNPAIRED);
  await pair(kitchen, attic);
  await house.run(1000);
  attic.crash();
  await house.run(4000);
  house.mark();
  shed.talk(tone(500, 8000));
  restore(hall, withStruck(backup, [shed.id]));
  await house.until(() => house.agree([hall, kitchen]), 30_000);
  attic.start();
  await expectGroup(house, [hall, kitchen, attic]);
  expect([peak(hall.heard()), hall.keyring.removals.length, hall.status.problems]).toEqual([0, 1, []]);
});

test("until a member is on, it says so and lets nobody in, whatever id the struck station takes", async () => {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  kitchen.crash();
  const met = acquaintancesOf(restore(hall, withStruck(hall.keyring, [shed.id])));
  await house.run(8000);
  shed.crash().takeIdentity();
  shed.start();
  await house.run(8000);
  expect([[...met], hall.status.problems]).toEqual([[], [expect.stringContaining("until it meets another member")]]);
  shed.crash();
  kitchen.start();
  await expectGroup(house, [hall, kitchen]);
});

test("if no member ever comes back, adding a station goes on without them", async () => {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  kitchen.crash();
  restore(hall, { ...withStruck(hall.keyring, [shed.id]), formerly: "f".repeat(16) });
  const attic = house.add("attic", UNPAIRED);
  await pair(hall, attic);
  await house.until(() => house.agree([hall, attic]), 30_000);
  expect(Object.keys(attic.keyring).sort()).toEqual(["key", "members", "removals"]);
  kitchen.start();
  await expectGroup(house, [hall, kitchen, attic]);
});

test("two stations that are restored from one backup, with the same one struck, find each other", async () => {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  for (const station of [hall, kitchen]) restore(station, withStruck(station.keyring, [shed.id]));
  await expectGroup(house, [hall, kitchen]);
});

async function houseWithReplacedCard() {
  const { house, hall, kitchen, shed } = await houseOf(PLANS);
  const { keyring } = shed;
  shed.crash();
  const card = house.add("card");
  await house.settle();
  kitchen.crash();
  card.stop();
  restore(shed, { ...keyring, formerly: card.id });
  return { house, hall, kitchen, shed, card };
}

test("a card's short-lived id leaves every list, also at a member that was off, with no change of key", async () => {
  const { house, hall, kitchen, shed } = await houseWithReplacedCard();
  await house.run(5000);
  expect([namesAt(hall), namesAt(kitchen)]).toEqual([Object.keys(PLANS), ["card", ...Object.keys(PLANS)]]);
  kitchen.start();
  await expectGroup(house, [hall, kitchen, shed]);
  expect(hall.keyring.removals).toEqual([]);
});

test("an id that comes back after all is listed again, on or off", async () => {
  const { house, hall, card } = await houseWithReplacedCard();
  await house.run(12_000);
  card.start();
  await house.settle();
  card.stop();
  await house.run(5000);
  expect(namesAt(hall)).toContain("card");
});
