// The thief has all that one station stores, and runs it with software of their own. What they send is built here.
import { expect, test } from "bun:test";
import * as v from "valibot";
import { digestOfBroker } from "../../../services/house/broker.ts";
import { topicOf } from "../../../services/house/order-book.ts";
import { Authority, newNonce } from "../../../services/house/owner.ts";
import { successionOf } from "../../../services/house/ownership.ts";
import { sealFor } from "../../../services/house/sealing.ts";
import { browserAt, finished, giveOwner, ownedHouseOf, ownerAt, PASSWORD, scriptAt } from "../../support/household.ts";

const THREE = { hall: {}, kitchen: {}, shed: {} };
const BROKER = { url: "mqtt://me:secret@broker.example", ca: "", prefix: "holler", discoveryPrefix: "homeassistant" };

/** Resolves with the answer, or with the status of the refusal. */
function ask(from, to, name, body) {
  const asking = from.program.house.exchange.ask(to.id, name, body, v.unknown());
  return finished(from.house, asking).catch(({ status }) => status);
}

async function hello(from, to, more) {
  const report = await from.program.house.directory.ownReport();
  await ask(from, to, "hello", { report, successions: [], digest: "0".repeat(64), ...more });
  await from.house.run(500);
}

function orderFor(station, key, body) {
  const { publicKey, book } = station.program.house.directory.standingOf(station.id);
  const sealed = sealFor(Buffer.from(publicKey, "hex"), JSON.stringify({ kind: "config", body }));
  const order = { id: newNonce(), station: station.id, epoch: book.epoch, number: book.last + 1, summary: "", sealed };
  const entry = { topic: topicOf(order), serial: 1, body: JSON.stringify(order) };
  return { ...entry, signature: key.sign(["holler entry 1", entry.topic, entry.serial, entry.body]) };
}

/** Every run of 32 bytes that its files hold as hex or base64, and its own private key. */
function keysIn(station) {
  const text = JSON.stringify([station.files, station.keyring]);
  const hex = [...text.matchAll(/[0-9a-f]{64}/g)].map(([each]) => Buffer.from(each, "hex"));
  const base64 = [...text.matchAll(/[\w+/]{43,}/g)].map(([each]) => Buffer.from(each, "base64").subarray(0, 32));
  return [station.identity.secretKey, ...hex, ...base64].map((seed) => new Authority(seed));
}

test("nothing that a station stores signs an order, a call or a change of owner, even with the owner signed in at it", async () => {
  const { house, kitchen, shed, authority } = await ownedHouseOf(THREE);
  const owner = await ownerAt(shed, authority);
  await owner("PATCH", "/house/stations/kitchen/config", { "audio.volume": 30 });
  const stored = JSON.stringify(shed.files);
  for (const secret of [authority.seed.toHex(), authority.seed.toBase64(), owner.cookie.split("=")[1]])
    expect(stored).not.toContain(secret);
  const keys = keysIn(shed);
  expect(keys.length).toBeGreaterThan(8);
  for (const key of keys) {
    const claiming = Object.assign(new Authority(key.seed), { key: authority.key });
    const succession = successionOf(claiming, { salt: newNonce(), key: key.key });
    const report = { ...(await shed.program.house.directory.ownReport()), owner: succession.to };
    const entries = [orderFor(kitchen, key, { "audio.volume": 0 })];
    await hello(shed, kitchen, { report, successions: [succession], entries });
    for (const signer of [key, claiming]) {
      const call = shed.program.house.calls.make(signer, kitchen.id, "config", null, v.unknown());
      expect(await finished(house, call).catch(({ status }) => status)).toBe(403);
    }
  }
  const offer = { owner: { salt: newNonce(), key: keys[0].key }, settings: { name: "Mine" }, password: "a guess" };
  expect(await ask(shed, kitchen, "adopt", offer)).toBe(403);
  expect([kitchen.status.volume, kitchen.status.name, kitchen.access.owner.key]).toEqual([
    30,
    "kitchen",
    authority.key,
  ]);
  // The same message with the owner's signature is obeyed, so the refusals above were for the signature.
  await hello(shed, kitchen, { entries: [orderFor(kitchen, authority, { "audio.volume": 5 })] });
  expect(kitchen.status.volume).toBe(5);
});

test("an order that it has kept cannot be replayed, altered, or sent to another station", async () => {
  const { house, hall, kitchen, shed, owner } = await ownedHouseOf(THREE);
  kitchen.stop();
  await house.settle();
  await owner("PATCH", "/house/stations/kitchen/config", { "mqtt.allow_talk": true });
  await house.run(500);
  const [kept] = shed.files["house.json"].entries;
  kitchen.start();
  await house.settle();
  expect(kitchen.settings["mqtt.allow_talk"]).toBe(true);
  await scriptAt(kitchen)("PATCH", "/config", { "mqtt.allow_talk": false });

  const order = JSON.parse(kept.body);
  const altered = (changes) => ({ ...kept, body: JSON.stringify({ ...order, ...changes }) });
  const replay = async () => {
    for (const entry of [kept, altered({ number: order.number + 1 }), altered({ station: hall.id })])
      for (const station of [hall, kitchen]) await hello(shed, station, { entries: [entry] });
    expect([hall.settings["mqtt.allow_talk"], kitchen.settings["mqtt.allow_talk"]]).toEqual([false, false]);
  };
  await replay();
  kitchen.crash().start();
  await house.settle();
  await replay();
  kitchen.crash();
  delete kitchen.files["house.json"];
  kitchen.start();
  await house.settle();
  await replay();
});

test("a call that passed through it cannot be replayed there or anywhere else", async () => {
  const { hall, kitchen, shed, authority } = await ownedHouseOf(THREE);
  const { exchange } = shed.program.house;
  const seen = [];
  const send = exchange.ask.bind(exchange);
  exchange.ask = (to, name, body, schema) => seen.push(body) && send(to, name, body, schema);
  expect((await (await ownerAt(shed, authority))("GET", "/house/stations/kitchen/config")).name).toBe("kitchen");
  const call = seen.find((body) => body?.signature);
  const fresh = { ...call, nonce: await ask(shed, kitchen, "challenge") };
  const answers = [];
  for (const [to, body] of [
    [kitchen, call],
    [hall, call],
    [kitchen, fresh],
  ])
    answers.push(await ask(shed, to, "call", body));
  expect(answers).toEqual([403, 403, 403]);
});

test("a station's token, a session that it opened, and a member with another owner are refused", async () => {
  const { hall, kitchen, shed, house } = await ownedHouseOf(THREE);
  const tokenSession = browserAt(hall);
  await tokenSession("POST", "/auth/sign-in", { token: "secret" });
  const neighbour = await ownerAt(shed, await giveOwner(shed, "the neighbour's password"));
  await house.run(500);
  for (const browser of [scriptAt(hall), tokenSession, neighbour]) {
    const answers = [
      await browser("GET", "/house/stations/kitchen/config"),
      await browser("PATCH", "/house/stations/kitchen/config", { "audio.volume": 0 }),
      await browser("POST", "/house/stations/kitchen/identify"),
      await browser("POST", "/house/stations/kitchen/adopt", { password: "a guess" }),
    ];
    expect(answers.map(({ code }) => code)).toEqual([403, 403, 403, 403]);
  }
  expect(kitchen.status.volume).toBe(100);
});

test("what it says of another station's order is not believed", async () => {
  const { house, hall, kitchen, shed, owner } = await ownedHouseOf(THREE);
  kitchen.stop();
  await house.settle();
  const { order } = await owner("PATCH", "/house/stations/kitchen/config", { "audio.volume": 10 });
  const own = await shed.program.house.directory.ownReport();
  const standing = shed.program.house.directory.standingOf(kitchen.id);
  const last = Number.MAX_SAFE_INTEGER;
  const book = { ...standing.book, last, outcomes: [{ id: order.id, number: 1, summary: "", state: "done" }] };
  for (const report of [
    { ...own, book },
    { ...own, publicKey: standing.publicKey, book },
  ])
    await hello(shed, hall, { report });
  expect(hall.program.house.orders.find(kitchen.id, order.id).state).toBe("waiting");
  kitchen.start();
  await house.settle();
  expect(kitchen.status.volume).toBe(10);
});

test("a thief who has guessed the password is shut out by removing the station and then changing the password", async () => {
  const { house, hall, kitchen, shed, owner, authority } = await ownedHouseOf(THREE);
  await owner("POST", "/group/remove", { peer: "shed" });
  await house.until(() => house.agree([hall, kitchen]));
  await owner("PUT", "/password", { password: PASSWORD, newPassword: "one that nobody guesses" });
  await house.run(5000);
  const thief = await ownerAt(shed, authority);
  await thief("PATCH", "/house/stations/kitchen/config", { "audio.volume": 0 });
  await house.run(10_000);
  expect([kitchen.status.volume, await browserAt(kitchen).signIn()]).toEqual([100, 403]);
  expect(JSON.stringify(shed.files)).not.toContain(hall.access.owner.key);
});

test("it cannot move the house to another broker, which the owner can", async () => {
  const { house, hall, kitchen, shed, owner } = await ownedHouseOf(THREE);
  const share = async (station, settings) => {
    station.request({ type: "share-broker", settings }, () => {});
    await house.run(8000);
  };
  const urlAt = (station) => station.program.house.broker.inUse?.settings?.url;
  await share(hall, BROKER);
  expect(urlAt(kitchen)).toBe(BROKER.url);
  for (const settings of [null, { ...BROKER, url: "mqtt://me:other@thief.example" }]) await share(shed, settings);
  kitchen.crash().start();
  await house.run(8000);
  expect([urlAt(kitchen), kitchen.status.problems]).toEqual([BROKER.url, [expect.stringContaining("not approved")]]);
  const { offer } = await owner("GET", "/house/broker");
  expect(offer).toMatchObject({ address: "mqtt://thief.example:1883", by: "shed" });
  expect((await scriptAt(hall)("POST", "/house/broker", { digest: offer.digest })).code).toBe(403);
  expect((await owner("POST", "/house/broker", { digest: "0".repeat(64) })).code).toBe(409);
  await owner("POST", "/house/broker", { digest: offer.digest });
  await house.run(500);
  expect([urlAt(kitchen), kitchen.status.problems]).toEqual(["mqtt://me:other@thief.example", []]);
});

test("nor can it give a broker to a house that has none", async () => {
  const { house, kitchen, shed } = await ownedHouseOf({ kitchen: {}, shed: {} });
  await house.run(61_000);
  shed.request({ type: "share-broker", settings: BROKER }, () => {});
  await house.run(3000);
  expect([kitchen.keyring.broker.settings, kitchen.program.house.broker.inUse]).toEqual([BROKER, undefined]);
});

test.each(["shed", "hall"])("another change of the owner's at the %s does not approve its broker", async (name) => {
  const { house, owner, ...stations } = await ownedHouseOf(THREE);
  const { hall, kitchen, [name]: sharer } = stations;
  hall.request({ type: "share-broker", settings: BROKER }, () => {});
  await house.run(2000);
  const settings = { ...BROKER, url: "mqtt://thief.example" };
  sharer.request({ type: "share-broker", settings }, () => {});
  sharer.program.house.calls.serve("shared-broker", { takes: v.unknown(), handle: () => digestOfBroker(settings) });
  await house.run(8000);
  await owner("PATCH", `/house/stations/${name}/config`, { "mqtt.allow_talk": false });
  await house.run(2000);
  expect(kitchen.program.house.broker.inUse.settings.url).toBe(BROKER.url);
});

test("its reports neither fill another station's card nor wear it out", async () => {
  const { house, hall, shed } = await ownedHouseOf({ hall: {}, shed: {} });
  const own = await shed.program.house.directory.ownReport();
  const failure = { status: 400, message: "", fields: { ["x".repeat(100_000)]: "" } };
  const outcomes = [{ id: newNonce(), number: 1, summary: "", state: "failed", failure }];
  await hello(shed, hall, { report: { ...own, book: { ...own.book, outcomes }, parts: { big: "x".repeat(100_000) } } });
  expect(JSON.stringify(hall.files["house.json"]).length).toBeLessThan(2000);
  expect(hall.program.house.directory.partOf(shed.id, "big", v.string())?.length).toBeUndefined();
  const written = new Set();
  for (let last = 0; last < 200; last++) {
    const report = { ...own, book: { ...own.book, last } };
    await ask(shed, hall, "hello", { report, successions: [], digest: "0".repeat(64) });
    await house.run(50);
    written.add(hall.files["house.json"].stations[shed.id].book.last);
  }
  expect(written.size).toBeLessThan(20);
  await house.run(61_000);
  expect(hall.files["house.json"].stations[shed.id].book.last).toBe(199);
});

test("the highest numbers, signed with a guessed password, block nothing once the password is changed", async () => {
  const { house, hall, kitchen, shed, owner, authority } = await ownedHouseOf(THREE);
  const top = Number.MAX_SAFE_INTEGER;
  const person = { version: 1, id: newNonce(), name: "Thief", rights: ["door"], term: null, key: "1".repeat(64) };
  const signed = (topic, serial, value) => {
    const body = JSON.stringify(value);
    return { topic, serial, body, signature: authority.sign(["holler entry 1", topic, serial, body]) };
  };
  const { topic, body } = orderFor(kitchen, authority, {});
  const entries = [signed("person/0", top, person), signed(topic, 1, { ...JSON.parse(body), number: top })];
  await hello(shed, hall, { entries });
  await owner("PUT", "/password", { password: PASSWORD, newPassword: "one that nobody guesses" });
  await house.run(1000);
  await owner("DELETE", "/people/Thief");
  await owner("PATCH", "/house/stations/kitchen/config", { "audio.volume": 5 });
  expect([kitchen.program.house.ledger.entryOn("person/0")?.body, kitchen.status.volume]).toEqual(["null", 5]);
});

test("an order that gives it one broker's address does not approve another broker", async () => {
  const { house, kitchen, shed, owner } = await ownedHouseOf(THREE);
  await house.run(61_000);
  shed.request({ type: "share-broker", settings: BROKER }, () => {});
  shed.program.house.calls.serve("shared-broker", { takes: v.unknown(), handle: () => digestOfBroker(BROKER) });
  shed.program.house.book.serve("config", v.unknown(), () => {});
  const { code } = await owner("PATCH", "/house/stations/shed/config", { "mqtt.url": "mqtt://mine.example" });
  await house.run(2000);
  expect([code, kitchen.program.house.broker.inUse]).toEqual([200, undefined]);
});
