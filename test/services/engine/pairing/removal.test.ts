import { expect, test } from "bun:test";
import fc from "fast-check";
import { chooseAt } from "../../../support/choices.ts";
import { houseOf } from "../../../support/house.ts";
import { ask, pair, UNPAIRED, viewOf } from "../../../support/pairing.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

const PLANS = { hall: {}, kitchen: {}, garage: {}, shed: {} };
const remove = (station, lost) => ask(station, { action: "remove", id: lost.id });
const namesAt = (station) => viewOf(station).members.map(({ name }) => name);
const secretsOf = ({ keyring }) => keyring.removals.map(({ secret }) => secret).sort();

/** The members talk to each other, and the outsiders neither hear nor are heard. */
async function expectOnly(house, members, outsiders) {
  await house.until(() => house.agree(members), 20_000);
  await house.run(6000);
  house.mark();
  members[0].talk(tone(500, 500));
  await house.run(800);
  for (const member of members.slice(1)) expect(toneMs(member.heard(), 500)).toBeGreaterThan(450);
  for (const outsider of outsiders) expect(peak(outsider.heard())).toBe(0);
  house.mark();
  for (const outsider of outsiders) outsider.talk(tone(1500, 500));
  await house.run(800);
  for (const member of members) expect(peak(member.heard())).toBe(0);
}

test.each(["shed", "hall"])("removing %s, while it is on, shuts it out at once", async (name) => {
  const { house, ...stations } = await houseOf(PLANS);
  const { [name]: lost, ...rest } = stations;
  expect(await remove(stations.kitchen, lost)).toBeNull();
  await house.run(100);
  stations.garage.talk(tone(500, 300));
  await house.run(500);
  expect(peak(lost.heard())).toBe(0);
  await expectOnly(house, Object.values(rest), [lost]);
  expect(lost.status.problems.join()).toContain("changed its key without this station");
  expect([secretsOf(lost), namesAt(stations.garage).sort()]).toEqual([[], Object.keys(rest).sort()]);
});

test("the change of key costs no election, and no station is taken for a stranger", async () => {
  const { house, hall, kitchen, garage, shed } = await houseOf(PLANS);
  shed.crash();
  const mixers = new Set();
  garage.intercom.watch(({ group }) => mixers.add(group.mixer));
  await remove(kitchen, shed);
  await house.run(6000);
  expect([[...mixers], hall.events, garage.events]).toEqual([[hall.id], [], []]);
});

test("a station that is off through two removals catches up, from a member that made neither", async () => {
  const { house, hall, kitchen, garage, shed, attic } = await houseOf({ ...PLANS, attic: {} });
  for (const station of [garage, shed, attic]) station.crash();
  await house.run(5000);
  await ask(hall, { action: "remove", id: "SHED" });
  await remove(hall, attic);
  await house.run(3000);
  hall.crash();
  // It meets the lost ones first.
  house.isolate(garage, shed, attic);
  for (const station of [garage, shed, attic]) station.start();
  await house.until(() => house.agree([garage, shed, attic]));
  house.heal();
  await expectOnly(house, [kitchen, garage], [shed, attic]);
});

test("the lost station's key is of no use under a new identity, nor for a removal of its own", async () => {
  const { house, hall, kitchen, garage, shed } = await houseOf(PLANS);
  await remove(hall, shed);
  await house.run(1000);
  const disguised = house.add("shed again");
  await remove(shed, hall);
  await expectOnly(house, [hall, kitchen, garage], [shed, disguised]);
  expect(secretsOf(kitchen).length).toBe(1);
});

test("a member that the remover never met is kept in", async () => {
  const { house, hall, kitchen, shed } = await houseOf({ hall: {}, kitchen: {}, shed: {} });
  kitchen.crash();
  const attic = house.add("attic", UNPAIRED);
  await pair(hall, attic);
  await house.settle();
  attic.crash();
  kitchen.start();
  await house.until(() => namesAt(kitchen).includes("attic"));
  await remove(kitchen, shed);
  await house.run(3000);
  attic.start();
  await expectOnly(house, [hall, kitchen, attic], [shed]);
});

test("removals on both sides of a split add up", async () => {
  const { house, hall, kitchen, garage, shed } = await houseOf(PLANS);
  house.isolate(hall, garage);
  await house.run(5000);
  await remove(hall, shed);
  await remove(kitchen, { id: garage.id });
  await house.run(3000);
  house.heal();
  await expectOnly(house, [hall, kitchen], [garage]);
  expect([secretsOf(hall).length, secretsOf(shed).length, hall.peer(shed)]).toEqual([2, 1, undefined]);
});

test("a station that is found again can be paired again, and follows later removals", async () => {
  const { house, hall, kitchen, garage, shed } = await houseOf(PLANS);
  await remove(hall, shed);
  await house.run(6000);
  await ask(shed, { action: "leave" });
  await pair(kitchen, shed);
  await house.settle();
  shed.crash();
  await house.run(6000);
  await remove(hall, garage);
  await house.run(1000);
  shed.start();
  await expectOnly(house, [hall, kitchen, shed], [garage]);
});

test("a station cannot remove itself, or one that it does not know", async () => {
  const { hall } = await houseOf({ hall: {} });
  expect((await remove(hall, hall)).message).toContain("this station itself");
  expect((await remove(hall, { id: "attic" })).reason).toBe("unknown");
});

test("whoever is off, and whoever removes, all but the lost station end up with one key", async () => {
  const plan = fc.record({ seed: fc.nat(), off: fc.subarray([1, 2, 3, 4]), order: fc.nat(4), loss: fc.nat(10) });
  const property = fc.asyncProperty(plan, async ({ seed, off, order, loss }) => {
    const { house } = await houseOf({ ...PLANS, attic: {} }, seed);
    const [remover, lost, ...others] = house.stations.map((_, at) => house.stations[(at + order) % 5]);
    const sleepers = off.map((at) => [remover, lost, ...others][at]);
    house.network.loss = loss / 100;
    for (const station of sleepers) station.crash();
    await remove(remover, lost);
    await house.run(4000);
    for (const station of sleepers) station.start();
    await house.until(() => house.agree([remover, ...others]), 30_000);
    expect([...others, lost].map(secretsOf)).toEqual([...others.map(() => secretsOf(remover)), []]);
  });
  await fc.assert(property, { seed: 4, numRuns: Number(process.env.HOLLER_RUNS ?? 12) });
});

test("a browser does not become a member", async () => {
  const { house, hall, shed } = await houseOf({ hall: {}, shed: {} });
  const phone = house.add("phone", { "mixer.priority": 0 });
  chooseAt(phone, { guest: true });
  await house.settle();
  await remove(hall, shed);
  await house.run(6000);
  expect([namesAt(hall), secretsOf(phone)]).toEqual([["hall"], []]);
});
