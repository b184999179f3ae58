// Histories after which the stations of an honest house could fail to agree.
import { expect, test } from "bun:test";
import { browserAt, giveOwner, ownedHouseOf, ownerAt, PASSWORD } from "../../support/household.ts";

const THREE = { hall: {}, kitchen: {}, shed: {} };
const keysOf = (house) => new Set(house.running.map(({ access }) => access.owner?.key));
const change = (owner, password, newPassword) => owner("PUT", "/password", { password, newPassword });

/** Counts the house's messages from now on. */
function counted(house) {
  const count = { messages: 0, bytes: 0 };
  for (const { program } of house.running) {
    const { exchange } = program.house;
    const receive = exchange.receive.bind(exchange);
    exchange.receive = (from, text) => {
      count.messages++;
      count.bytes += text.length;
      receive(from, text);
    };
  }
  return count;
}

test("the house can take the password that an adopted station once had", async () => {
  const { house, kitchen, shed, owner, authority } = await ownedHouseOf(THREE);
  await giveOwner(shed, "the shed's password");
  await owner("POST", "/house/stations/shed/adopt", { password: "the shed's password" });
  const there = await ownerAt(kitchen, authority);
  await change(there, PASSWORD, "the shed's password");
  await house.run(2000);
  expect([keysOf(house).size, (await there("GET", "/house")).code]).toEqual([1, 200]);
});

test("a station that joins later does not follow a change to a password that was forgotten since", async () => {
  const { house, hall, owner, authority } = await ownedHouseOf({ hall: {} });
  await change(owner, PASSWORD, "one that is soon forgotten");
  await hall.access.setPassword(null);
  await giveOwner(hall);
  await giveOwner(house.add("late"));
  await house.settle();
  expect([...keysOf(house)]).toEqual([authority.key]);
});

test("a sign-in does not hand the house back to its former key, however many stations still have that", async () => {
  const { house, hall, kitchen, shed, owner, authority } = await ownedHouseOf(THREE);
  for (const station of [kitchen, shed]) station.stop();
  await house.settle();
  await change(owner, PASSWORD, PASSWORD);
  expect(await browserAt(hall).signIn()).toBe(200);
  expect(hall.access.owner.key).not.toBe(authority.key);
});

test("many orders for a card that was replaced end everywhere, and the stations fall silent", async () => {
  const { house, hall, kitchen, shed, authority } = await ownedHouseOf({ ...THREE, porch: {} });
  shed.stop();
  await house.settle();
  for (let given = 0; given < 40; given++)
    await hall.program.house.orders.give(authority, shed.id, { kind: "config", summary: "", body: {} });
  await house.run(500);
  const kept = kitchen.program.house.ledger.entries;
  delete shed.files["house.json"];
  shed.start();
  await house.settle();
  const count = counted(house);
  await house.run(1000);
  expect([count.messages, ...house.stations.map(({ program }) => program.house.ledger.entries.length)]).toEqual([
    0, 0, 0, 0, 0,
  ]);
  hall.program.house.ledger.merge(kept);
  expect(hall.program.house.ledger.entries.length).toBe(0);
});

test("the orders for a removed station cannot be brought back to fill the ledger", async () => {
  const { house, hall, shed, owner } = await ownedHouseOf(THREE);
  shed.stop();
  await house.settle();
  await owner("PATCH", "/house/stations/shed/config", { "audio.volume": 10 });
  const { ledger } = hall.program.house;
  const kept = ledger.entries;
  await owner("POST", "/group/remove", { peer: "shed" });
  await house.settle();
  ledger.merge(kept);
  expect([kept.length, ledger.entries.length]).toEqual([1, 0]);
});

test("an order that a change of password left behind is listed as not done", async () => {
  const { house, hall, kitchen, shed, owner, authority } = await ownedHouseOf(THREE);
  for (const station of [hall, shed]) station.stop();
  await house.settle();
  const errand = { kind: "config", summary: "Change audio.volume", body: { "audio.volume": 10 } };
  const id = await kitchen.program.house.orders.give(authority, shed.id, errand);
  kitchen.stop();
  hall.start();
  await house.settle();
  await change(owner, PASSWORD, "the second one");
  kitchen.start();
  await house.settle();
  expect(kitchen.program.house.orders.find(shed.id, id)?.failure?.message).toContain("password");
});

test("one new entry does not send the whole ledger round", async () => {
  const { house, hall, shed, authority } = await ownedHouseOf(THREE);
  await hall.program.house.ledger.put(authority, "large", "x".repeat(50_000));
  await house.run(2000);
  const count = counted(house);
  await hall.program.house.ledger.put(authority, "small", "x");
  await house.run(2000);
  expect(shed.program.house.ledger.entries.length).toBe(2);
  expect(count.bytes).toBeLessThan(50_000);
});
