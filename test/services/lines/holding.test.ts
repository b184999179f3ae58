import { expect, test } from "bun:test";
import fc from "fast-check";
import { houseOf } from "../../support/house.ts";
import { BARN, MockServer, ROOT } from "../../support/mumble/mock-server.ts";
import { fitTrunk, heardOnMumble, isLinked, linkedHouse, speakAs, URL } from "../../support/mumble/simulated.ts";
import { lacks } from "../../support/screen.ts";
import { babble, share, trace } from "../../support/sound.ts";

const SPEECH = babble(1, 1000);
const holders = (house) => house.running.filter(({ status }) => status.mumble === "connected");

async function threeWithTrunks(seed = 1) {
  const { house } = await houseOf({ a: {}, b: {}, c: {} }, seed);
  const server = new MockServer(house);
  const ann = server.add("Ann");
  for (const station of house.stations) fitTrunk(station, server);
  await house.until(() => house.stations.every((station) => isLinked(station, 1)));
  return { house, server, ann };
}

test("one of three holds the trunk, and the next takes over when it dies, though its name is still taken", async () => {
  const { house, server, ann } = await threeWithTrunks();
  await house.run(5000);
  expect([holders(house).length, server.clients.length]).toEqual([1, 1]);
  expect(house.running.map(({ status }) => status.mumble).sort()).toEqual(["connected", "off", "off"]);
  holders(house)[0].crash();
  await house.until(() => holders(house).length === 1, 8000);
  await house.run(3000);
  house.mark();
  const [holder] = holders(house);
  const other = house.running.find((station) => station !== holder);
  other.talk(SPEECH);
  await house.run(1400);
  expect(share(trace(SPEECH, heardOnMumble(server)))).toBe(1);
  house.mark();
  await speakAs(server, ann, SPEECH);
  await house.run(1400);
  expect(share(trace(SPEECH, other.heard()))).toBe(1);
  expect(holders(house)).toEqual([holder]);
});

test("after any splits and server restarts, exactly one is connected", async () => {
  const step = fc.tuple(fc.constantFrom("split", "heal", "restart"), fc.nat(2), fc.integer({ min: 100, max: 5000 }));
  const settles = fc.asyncProperty(fc.nat(), fc.array(step, { minLength: 1, maxLength: 4 }), async (seed, steps) => {
    const { house, server } = await threeWithTrunks(seed);
    for (const [what, index, ms] of steps) {
      if (what === "split") house.isolate(house.stations[index]);
      if (what === "heal") house.heal();
      if (what === "restart") server.stop();
      await house.run(ms);
      server.isUp = true;
    }
    house.heal();
    await house.until(() => house.agree() && house.stations.every((station) => isLinked(station, 1)), 40_000);
    await house.run(1000);
    expect([holders(house).length, server.clients.length]).toEqual([1, 1]);
  });
  await fc.assert(settles, { seed: 8, numRuns: 12 });
});

test("a station that cannot reach the server leaves the trunk to one that can", async () => {
  for (const cutOff of ["a", "b"]) {
    const { house, ...stations } = await houseOf({ a: {}, b: {} });
    const server = new MockServer(house);
    stations[cutOff].isCutOff = true;
    for (const station of house.stations) fitTrunk(station, server);
    await house.until(() => house.stations.every((station) => isLinked(station, 0)), 2000);
    expect(house.stations.flatMap(({ status }) => status.problems)).toEqual([]);
  }
});

test("the trunk outlasts a change of mixer without calling again", async () => {
  const { house, server, ann, kitchen, garage } = await linkedHouse();
  kitchen.crash();
  await house.run(6000);
  house.mark();
  await speakAs(server, ann, SPEECH);
  await house.run(1400);
  expect([share(trace(SPEECH, garage.heard())), server.calls.length]).toEqual([1, 1]);
});

test("it never gives up on a server that is away, and the house talks on meanwhile", async () => {
  const { house, server, kitchen, hall, garage } = await linkedHouse();
  server.stop();
  kitchen.talk(SPEECH);
  await house.run(1400);
  expect([hall, garage].map((station) => share(trace(SPEECH, station.heard())))).toEqual([1, 1]);
  await house.run(200_000);
  expect(hall.status.mumble).toBe("failed");
  expect(garage.status.problems).toEqual(["Mumble: nothing listens at server.example"]);
  expect(lacks(garage.panel.picture, "+ Mumble", "Mumble is not connected")).toEqual([]);
  expect(server.calls.length).toBeWithin(15, 25);
  server.isUp = true;
  await house.until(() => isLinked(garage, 1), 16_000);
});

test("a refusal is tried again too slowly for a server's ban, and at once after a change", async () => {
  const { house, hall } = await houseOf({ hall: {} });
  const server = new MockServer(house, { password: "hay" });
  fitTrunk(hall, server);
  await house.run(120_000);
  expect([hall.status.problems, server.calls.length]).toEqual([["Mumble: the server wants a password"], 4]);
  hall.configure({ "audio.volume": 50 });
  await house.run(1000);
  expect(server.calls).toHaveLength(4);
  hall.configure({ "mumble.url": URL.replace("@", ":hay@") });
  await house.until(() => isLinked(hall, 0), 500);
  hall.configure({ "mumble.url": "" });
  await house.run(100);
  expect([hall.status.mumble, hall.status.trunk, server.clients]).toEqual(["off", null, []]);
});

test("so is one that several stations meet", async () => {
  const { house } = await houseOf({ a: {}, b: {}, c: {}, d: {} });
  const server = new MockServer(house, { password: "hay" });
  for (const station of house.stations) fitTrunk(station, server);
  await house.run(120_000);
  expect(server.calls.length).toBeWithin(4, 11);
});

test("a kick, a silent server and a channel that goes are each named, and mend by themselves", async () => {
  const { house, server, ann, hall } = await linkedHouse();
  const says = (fault, limitMs) => house.until(() => hall.status.problems[0] === `Mumble: ${fault}`, limitMs);
  server.remove(server.clients[0], { actor: ann.session, reason: "too\n<b>loud</b>\x1b[2J" });
  await says("this station was kicked from the server by Ann: too loud[2J", 200);
  await house.until(() => hall.status.mumble === "connected", 16_000);

  server.change(server.clients[0], { channel: ROOT });
  server.broadcast({ type: "channelRemove", id: BARN });
  await says("the channel Barn has gone from the server", 500);
  server.broadcast({ type: "channelState", id: 7, parent: ROOT, name: "BARN" });
  await house.until(() => hall.status.mumble === "connected", 800);

  server.users.pop().link.isOpen = false;
  await says("the server has not answered for 15 s", 16_000);
  await house.until(() => hall.status.mumble === "connected", 2000);
});

test("a station that is banned from the channel may not link it, and a bad URL shows no part of itself", async () => {
  const { house, server, kitchen, hall } = await linkedHouse();
  await kitchen.send({ type: "moderate", kind: "ban", peer: "hall", active: true });
  await house.run(500);
  expect([kitchen.status.trunk, server.clients, hall.status.mumble]).toEqual([null, [], "failed"]);
  hall.configure({ "mumble.url": "mumble://me:1/hunter2@host/Barn" });
  await house.ready();
  expect(hall.status.problems.join()).toMatch(/^Mumble: mumble.url cannot be read(?!.*hunter2)/);
});
