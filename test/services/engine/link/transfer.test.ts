import { expect, test } from "bun:test";
import fc from "fast-check";
import { ReliableReceiver, ReliableSender } from "../../../../services/engine/link/reliable.ts";
import { ONE_AT_A_TIME, SendQueue, Transfers } from "../../../../services/engine/link/transfer.ts";
import { announce } from "../../../support/clips.ts";
import { houseOf } from "../../../support/house.ts";
import { seeded } from "../../../support/seeded.ts";
import { tone, toneMs } from "../../../support/sound.ts";

/** Makes transfers that note each piece sent and each end. */
function recorder() {
  const sent = [];
  const ends = [];
  const transfer = (serial, pieces = 1, more = {}) => ({
    ...{ serial, pieces, ...more },
    send: (now, piece) => sent.push({ now, serial, piece }),
    onEnd: (arrived) => ends.push([serial, arrived]),
  });
  return { sent, ends, transfer };
}

function run(sender, fromMs, toMs) {
  for (let now = fromMs; now <= toMs; now += 50) sender.advance(now);
}

test("through loss, every transfer arrives, in order and within the window, and ends once", () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 30 }), { maxLength: 6 });
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 16 }), lengths, (seed, window, sizes) => {
    const random = seeded(seed);
    const { sent, ends, transfer } = recorder();
    const queue = new SendQueue({ window, resendMs: 100 });
    const have = sizes.map(() => 0);
    for (const [serial, pieces] of sizes.entries()) queue.add(transfer(serial, pieces));
    for (let now = 0; !queue.idle; now += 50) {
      queue.advance(now);
      expect(sent.length).toBeLessThanOrEqual(window);
      for (const { serial, piece } of sent.splice(0).filter(() => random.next() > 0.2)) {
        if (piece === have[serial] && (serial === 0 || ends.length >= serial)) have[serial]++;
        if (random.next() > 0.2) queue.confirm(serial, have[serial]);
      }
    }
    expect([have, ends]).toEqual([sizes, sizes.map((_, serial) => [serial, true])]);
  });
  fc.assert(property, { seed: 1 });
});

test("each transfer to a silent station is given up 3 s after it was queued", () => {
  const { sent, ends, transfer } = recorder();
  const queue = new SendQueue(ONE_AT_A_TIME);
  queue.add(transfer(1));
  run(queue, 0, 1950);
  queue.add(transfer(2));
  run(queue, 2000, 2950);
  expect([ends, sent.length]).toEqual([[], 30]);
  run(queue, 3000, 4950);
  expect([ends, sent.at(-1).serial]).toEqual([[[1, false]], 2]);
  queue.advance(5000);
  expect([ends.at(-1), queue.idle]).toEqual([[2, false], true]);
});

test("a transfer waits its turn while the station acknowledges, but not past its deadline", () => {
  const { ends, transfer } = recorder();
  const queue = new SendQueue(ONE_AT_A_TIME);
  for (const each of [transfer(1, 5), transfer(2, 1, { deadline: 3000 }), transfer(3)]) queue.add(each);
  for (let count = 1; count <= 5; count++) {
    run(queue, 2000 * (count - 1), 2000 * count);
    queue.confirm(1, count);
  }
  queue.confirm(3, 1);
  expect(ends.join(" ")).toBe("2,false 1,true 3,true");
});

test("an acknowledgement that is repeated, or is for no transfer, keeps nothing alive", () => {
  const { ends, transfer } = recorder();
  const queue = new SendQueue(ONE_AT_A_TIME);
  queue.add(transfer(1, 5));
  for (let now = 0; now <= 3000; now += 50) {
    queue.confirm(1, 1);
    queue.confirm(7, now);
    queue.advance(now);
  }
  expect(ends).toEqual([[1, false]]);
});

test("urgent transfers go first, in their own order, and new pieces keep to the rate", () => {
  const { sent, transfer } = recorder();
  const queue = new SendQueue({ window: 16, resendMs: 1000, rate: { perSecond: 10, burst: 1 } });
  for (const each of [transfer(1, 2), transfer(2, 1, { urgent: true }), transfer(3, 1, { urgent: true })])
    queue.add(each);
  run(queue, 0, 900);
  expect(sent.map(({ now, serial }) => `${serial} at ${now}`)).toEqual(["2 at 0", "3 at 100", "1 at 200", "1 at 300"]);
});

test("stations that need a handshake are approached 8 at once and then 80 a second, and linked ones at once", () => {
  const { sent, ends, transfer } = recorder();
  const transfers = new Transfers(ONE_AT_A_TIME, (id) => id >= 40);
  for (let id = 0; id < 60; id++) transfers.add(id, transfer(id));
  const approachedBy = (now) => {
    transfers.advance(now);
    return new Set(sent.map(({ serial }) => serial)).size;
  };
  expect([0, 0, 100, 200, 300, 400].map(approachedBy)).toEqual([28, 28, 36, 44, 52, 60]);
  transfers.to(0).confirm(0, 1);
  transfers.to(1).cancel(1);
  transfers.close();
  expect(ends).toEqual(Array.from({ length: 60 }, (_, id) => [id, id === 0]));
});

test("the sender of a long message learns whether it arrived", () => {
  const segments = [];
  const ends = [];
  const sender = new ReliableSender(1, (segment) => segments.push(segment));
  const receiver = new ReliableReceiver((ack) => sender.acknowledge(0, ack));
  sender.send(0, Buffer.alloc(40_000), (arrived) => ends.push(arrived));
  for (const segment of segments) receiver.receive(segment);
  sender.send(0, Buffer.alloc(40_000), (arrived) => ends.push(arrived));
  run(sender, 0, 3000);
  expect(ends).toEqual([true, false]);
});

test("an announcement is played although its first part is lost twice", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  let lost = 0;
  house.rule = ({ bytes }) => bytes.length < 1000 || ++lost > 2;
  expect(await announce(hall, tone(500, 1000), { station: "kitchen" })).toBeNull();
  await house.run(2000);
  expect(toneMs(kitchen.heard(), 500)).toBeGreaterThanOrEqual(980);
});
