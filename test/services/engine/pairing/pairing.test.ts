import { expect, test } from "bun:test";
import { inHalves } from "../../../../services/common/text.ts";
import { commitmentTo, OPEN_KEY, PairingMessage } from "../../../../services/engine/pairing/exchange.ts";
import { Lane } from "../../../../services/engine/pairing/lane.ts";
import { keyPairFrom } from "../../../../services/protocol/keys.ts";
import { choose, push, turn } from "../../../support/hands.ts";
import { House, houseOf } from "../../../support/house.ts";
import { ask, invite, pair, tap, UNPAIRED, viewOf } from "../../../support/pairing.ts";
import { lacks } from "../../../support/screen.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

async function houseWithNewcomer() {
  const stations = await houseOf({ hall: {}, kitchen: {} });
  return { ...stations, garage: stations.house.add("garage", UNPAIRED) };
}

/** A program on the network that speaks the pairing protocol as a test tells it to. */
function meddler(house, target, onMessage) {
  const address = "192.0.2.99:7447";
  const settings = {
    identity: keyPairFrom(house.random.bytes(32)),
    ratePerAddress: { perSecond: 100, burst: 100 },
    random: house.random.bytes,
    transmit: (bytes, to) => house.carry(address, to, bytes),
  };
  const lane = new Lane("pairing", OPEN_KEY, settings, PairingMessage, {
    onLinked: () => {},
    onMessage: (_now, _from, message) => onMessage(message),
  });
  house.rule = ({ from, to, bytes }) => {
    if (to === address) house.after(1, () => lane.receive(house.now, bytes, from));
    return true;
  };
  lane.link.dial(house.now, target.address);
  return lane;
}

test("both show one code, and after a yes at each the new station talks with the whole group", async () => {
  const { house, hall, kitchen, garage } = await houseWithNewcomer();
  await house.run(3000);
  expect([viewOf(kitchen).waiting, viewOf(garage).invitation]).toEqual([[], null]);
  const { id, name, code } = await invite(kitchen, garage);
  expect([name, code]).toEqual(["garage", expect.stringMatching(/^\d{6}$/)]);
  expect(lacks(garage.panel.picture, "Join kitchen?", inHalves(code))).toEqual([]);

  await ask(kitchen, { action: "approve", id, code, approved: true });
  await house.run(2000);
  expect(garage.status.paired).toBe(false);
  await tap(garage, 3);
  await house.settle();
  garage.talk(tone(500, 500));
  await house.run(800);
  expect(toneMs(hall.heard(), 500)).toBeGreaterThan(450);
});

test("the group's key never crosses the network in the clear", async () => {
  const { house, hall, garage } = await houseWithNewcomer();
  await pair(hall, garage);
  const wire = Buffer.concat(house.traffic.map(({ bytes }) => bytes));
  expect(garage.keyring.key).toBe(hall.keyring.key);
  expect([wire.includes(hall.keyring.key), wire.includes(hall.keyring.key, 0, "hex")]).toEqual([false, false]);
});

test("two stations with no settings are paired with their knobs alone", async () => {
  const house = new House();
  const [hall, garage] = ["hall", "garage"].map((name) => house.add(name, UNPAIRED));
  await choose(hall, 6);
  await house.until(() => hall.status.mixer === hall.id);
  await choose(hall, 5);
  await house.until(() => viewOf(hall).waiting.length === 1);
  // Longer than the menu stays open otherwise.
  await house.run(30_000);
  const { code } = viewOf(garage).invitation;
  expect(lacks(hall.panel.picture, `${inHalves(code)} garage`)).toEqual([]);
  await choose(garage, 0);
  await turn(hall, 1);
  await push(hall);
  await house.settle();
  expect(garage.peer(hall).name).toBe("hall");
});

test("with knob.set_up off, the menu cannot let anyone in", async () => {
  const { house, hall } = await houseOf({ hall: { "knob.set_up": false } });
  await choose(hall, 5);
  await house.run(100);
  expect(viewOf(hall).open).toBe(false);
});

test.each([
  ["one press", (station) => tap(station, 1)],
  ["three talks", (station) => tap(station, 3, 900)],
])("%s is no confirmation", async (_, press) => {
  const { house, hall, garage } = await houseWithNewcomer();
  const { id, code } = await invite(hall, garage);
  await ask(hall, { action: "approve", id, code, approved: true });
  await press(garage);
  await house.run(2000);
  expect(garage.status.paired).toBe(false);
});

test("without approval nothing happens, and after two minutes the window is shut", async () => {
  const { house, hall, garage } = await houseWithNewcomer();
  const { id, code } = await invite(hall, garage);
  await tap(garage, 3);
  const wrong = await ask(hall, { action: "approve", id, code: `${(Number(code) + 1) % 1e6}`, approved: true });
  expect(wrong.message).toContain("no station is waiting with that code");
  await house.run(125_000);
  expect((await ask(hall, { action: "approve", id, code, approved: true })).message).toContain("is over");
  hall.talk(tone(500, 300));
  await house.run(500);
  expect([garage.status.paired, viewOf(garage).invitation, peak(garage.heard())]).toEqual([false, null, 0]);
});

test.each(["member", "newcomer"])("a no at the %s ends it for both", async (side) => {
  const { house, hall, garage } = await houseWithNewcomer();
  const { id, code } = await invite(hall, garage);
  if (side === "member") await ask(hall, { action: "approve", id, code, approved: false });
  else await ask(garage, { action: "confirm", code, confirmed: false });
  await house.run(8000);
  expect([viewOf(hall).waiting, viewOf(garage).invitation]).toEqual([[], null]);
});

test("while two groups invite a station, its button takes neither", async () => {
  const { house, hall, garage } = await houseWithNewcomer();
  const neighbour = house.add("neighbour", { "group.passphrase": "next door" });
  for (const member of [neighbour, hall]) {
    const { id, code } = await invite(member, garage);
    await ask(member, { action: "approve", id, code, approved: true });
  }
  await tap(garage, 3);
  await house.run(1000);
  expect([garage.status.paired, viewOf(hall).waiting[0].contested]).toEqual([false, true]);
  await ask(neighbour, { action: "permit", open: false });
  await house.run(4000);
  await tap(garage, 3);
  await house.until(() => garage.status.paired);
  expect(garage.keyring.key).toBe(hall.keyring.key);
});

test("a newcomer that breaks its commitment gets no code", async () => {
  const { house, hall } = await houseOf({ hall: {} });
  await ask(hall, { action: "permit", open: true });
  const [promised, chosen] = ["aa".repeat(32), "bb".repeat(32)];
  let nonce = chosen;
  const request = { type: "request", name: "x", commitment: commitmentTo(promised), confirmed: true, contested: false };
  const lane = meddler(house, hall, () => lane.signal(hall.id, { ...request, nonce }));
  await house.run(2000);
  expect(viewOf(hall).waiting).toEqual([]);
  nonce = promised;
  await house.run(1000);
  expect(viewOf(hall).waiting.length).toBe(1);
});

test("a member cannot steer the code once it knows the newcomer's nonce, nor push a key on it", async () => {
  const house = new House();
  const garage = house.add("garage", UNPAIRED);
  let request = null;
  const lane = meddler(house, garage, (message) => {
    request = message;
  });
  const offer = async (nonce) => {
    const answer = nonce && { commitment: request.commitment, nonce };
    lane.signal(garage.id, { type: "offer", name: "x", answer, approved: true });
    await house.run(100);
  };
  await house.run(100);
  await offer();
  expect(request.nonce).toBeUndefined();
  await offer("aa".repeat(32));
  const { code } = viewOf(garage).invitation;
  await offer("bb".repeat(32));
  const keyring = { key: "cc".repeat(32), removals: [], members: [] };
  lane.post(house.now, garage.id, { type: "welcome", commitment: request.commitment, keyring });
  await house.run(100);
  expect([viewOf(garage).invitation.code, garage.status.paired]).toEqual([code, false]);
});

test.each(["member", "newcomer"])("without multicast, an address in the %s's settings is enough", async (side) => {
  const house = new House();
  const lists = (listing, address) => ({ "network.mdns": false, "network.peers": listing ? [address] : [] });
  const hall = house.add("hall", lists(side === "member", "192.0.2.2:7447"));
  const garage = house.add("garage", { ...UNPAIRED, ...lists(side === "newcomer", hall.address) });
  await pair(hall, garage);
  await house.settle();
  expect(hall.peer(garage).name).toBe("garage");
});

test("pairing gets through a network that loses a fifth of all packets", async () => {
  const { house, hall, garage } = await houseWithNewcomer();
  house.network.loss = 0.2;
  await pair(hall, garage);
  expect(garage.keyring.key).toBe(hall.keyring.key);
});

test("a station that leaves hears nothing more", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  await ask(kitchen, { action: "leave" });
  hall.talk(tone(500, 500));
  await house.run(5000);
  expect([kitchen.keyring, kitchen.status.peers, hall.status.peers, peak(kitchen.heard())]).toEqual([null, [], [], 0]);
});

test("an invitation that never gets as far as a code still counts as a rival", async () => {
  const { house, hall, garage } = await houseWithNewcomer();
  await invite(hall, garage);
  const lane = meddler(house, garage, () => {});
  await house.run(100);
  lane.signal(garage.id, { type: "offer", name: "x", approved: false });
  await house.run(100);
  expect(viewOf(garage).invitation.contested).toBe(true);
});
