// A station that holds the keys goes wrong: beside each thing that it sends, it seals damaged ones.
import { expect } from "bun:test";
import * as v from "valibot";
import { Link } from "../../services/engine/link/link.ts";
import { Keyring } from "../../services/engine/pairing/keyring.ts";
import { Content, MAX_DATAGRAM_BYTES, SEALED_OVERHEAD_BYTES } from "../../services/protocol/datagram.ts";
import { decodeMessage, encodeMessage, signalOf } from "../../services/protocol/messages.ts";
import { Rulings } from "../../services/protocol/schemas.ts";
import { clipOf } from "../support/clips.ts";
import { houseOf } from "../support/house.ts";
import { UNPAIRED, viewOf } from "../support/pairing.ts";
import { tone, toneMs } from "../support/sound.ts";
import { fuzz, isPrintable, isSound } from "./fuzz.ts";
import { messagesOf, plaintextsOf } from "./samples.ts";

const CLIP = clipOf(tone(600, 100));
const MAX_PLAINTEXT_BYTES = MAX_DATAGRAM_BYTES - SEALED_OVERHEAD_BYTES - 2;

/** The fixtures' messages, as if they were about these stations. */
function about(stations, mutator, value) {
  if (typeof value === "string") return /^[0-9a-f]{16}$/.test(value) ? mutator.pick(stations).id : value;
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (Array.isArray(value)) return value.map((each) => about(stations, mutator, each));
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, about(stations, mutator, each)]));
}

/** Runs `scene` while all of that station's links misbehave. Returns how much they added. */
async function whileFaulty(faulty, kinds, mutator, scene) {
  const { send, post } = Link.prototype;
  const known = kinds.flatMap((kind) => messagesOf(kind)).map((each) => about(faulty.house.stations, mutator, each));
  const plaintexts = kinds.flatMap((kind) => plaintextsOf(kind));
  let count = 0;
  const add = (link, to, payload) => {
    count++;
    send.call(link, to, payload.subarray(0, MAX_PLAINTEXT_BYTES));
  };
  const variantOf = (message) => mutator.value(message && mutator.chance(0.5) ? [message] : known);
  Link.prototype.send = function (to, payload) {
    if (this.self === faulty.id) {
      add(this, to, mutator.bytes(mutator.chance(0.7) ? [payload] : plaintexts));
      add(this, to, signalOf(variantOf(payload[0] === Content.signal && decodeMessage(payload.subarray(1)))));
    }
    return send.call(this, to, payload);
  };
  Link.prototype.post = function (now, to, message) {
    const isFaulty = this.self === faulty.id && mutator.chance(0.5);
    return post.call(this, now, to, isFaulty ? encodeMessage(variantOf(decodeMessage(message))) : message);
  };
  try {
    await scene();
  } finally {
    Object.assign(Link.prototype, { send, post });
  }
  return count;
}

function expectUnharmed(house, stations) {
  expect(Math.max(...house.traffic.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(1500);
  for (const station of stations) {
    const { status, stored, keyring, intercom } = station;
    expect(station.heard()).toSatisfy(isSound);
    expect(intercom.state.press).toBeNull();
    expect([...status.peers, ...status.bans, ...intercom.state.chat].filter(({ name }) => !isPrintable(name))).toEqual(
      [],
    );
    // What it stores must be read again at its next start.
    v.parse(Rulings, stored.rulings);
    v.parse(v.nullable(Keyring), keyring);
  }
}

fuzz("a member that seals nonsense harms nobody, and is forgotten once it is off", 4, async (mutator) => {
  const plan = { "audio.duplex": "full" };
  const { house } = await houseOf({ hall: plan, kitchen: plan, garage: plan }, mutator.below(1e9));
  const faulty = mutator.pick(house.stations);
  const others = house.stations.filter((station) => station !== faulty);
  // So that it is also an end of a detour, or the go-between.
  const cut = mutator.pick([[], [], [others], [[faulty, others[0]]]]);
  house.sever(...cut);
  await house.run(2000 * cut.length);
  const letter = { kind: "script", topic: "Door", data: Buffer.from("1") };
  const added = await whileFaulty(faulty, ["group"], mutator, async () => {
    faulty.talk(tone(400, 700), mutator.pick([null, null, others[1].id]));
    house.after(200, () => others[0].talk(tone(900, 300)));
    faulty.intercom.send({ type: "write", text: "Dinner" });
    faulty.intercom.send({ type: "send-data", letter, to: null });
    for (const { intercom } of house.stations)
      intercom.send({ type: "announce", clip: CLIP, audience: "all", urgent: false });
    await house.run(1500);
    for (const { intercom } of house.stations)
      intercom.send({ type: "moderate", kind: "silence", peer: others[1].id, active: true });
    await house.run(500);
  });
  faulty.crash();
  house.heal();
  await house.until(() => house.agree(others), 15_000);
  expectUnharmed(house, others);
  // It may have passed rulings, as any member can. They hold for their channel alone.
  for (const station of others) await station.send({ type: "join", channel: "afresh" });
  await house.settle();
  others[0].talk(tone(500, 400));
  await house.run(1500);
  expect(toneMs(others[1].heard(), 500)).toBeGreaterThan(300);
  return added > 100;
});

fuzz("nonsense in the lanes gives no key away, and spoils no keyring", 4, async (mutator) => {
  const { house, hall, kitchen, garage } = await houseOf({ hall: {}, kitchen: {}, garage: {} }, mutator.below(1e9));
  const shed = house.add("shed", UNPAIRED);
  const faulty = mutator.pick([hall, kitchen, shed]);
  const ask = (station, request) => station.intercom.send({ type: "membership", request });
  const added = await whileFaulty(faulty, ["pairing", "catchUp"], mutator, async () => {
    ask(hall, { action: "permit", open: true });
    await house.run(1500);
    expect(shed.keyring).toBeNull();
    for (const { id, code } of viewOf(hall).waiting) {
      ask(hall, { action: "approve", id, code, approved: true });
      ask(shed, { action: "confirm", code, confirmed: true });
    }
    await house.run(1000);
    ask(mutator.pick([hall, kitchen]), { action: "remove", id: garage.id });
    await house.run(1000);
  });
  expectUnharmed(house, house.stations);
  // A member can name any heir that it likes.
  if (faulty === shed) expect(garage.keyring.removals).toEqual([]);
  return added > 10;
});
