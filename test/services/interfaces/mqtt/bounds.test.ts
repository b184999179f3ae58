import { expect, test } from "bun:test";
import fc from "fast-check";
import { Outbox } from "../../../../services/interfaces/mqtt/outbox.ts";
import { Trimmer } from "../../../../services/interfaces/mqtt/trimmer.ts";

/** An MQTT packet whose bytes count up from its type. */
function packet(type, length, kept = length) {
  const digits = [];
  for (let left = kept; digits.length === 0 || left > 0; left >>= 7)
    digits.push((left % 128) + (left >= 128 ? 128 : 0));
  return Buffer.concat([Buffer.of(type, ...digits), Uint8Array.from({ length: kept }, (_, at) => type + at)]);
}

test("however the stream is cut up, packets pass unchanged, and only those over 80 kB lose their end", () => {
  const lengths = fc.constantFrom(0, 1, 127, 128, 16_383, 16_384, 81_920, 81_921, 300_000);
  const passes = (packets, steps) => {
    const [stream, trimmer, out] = [
      Buffer.concat(packets.map(([type, length]) => packet(type, length))),
      new Trimmer(),
      [],
    ];
    for (let at = 0, turn = 0; at < stream.length; ) {
      const step = turn < steps.length ? steps[turn++] : 4099;
      out.push(trimmer.trim(stream.subarray(at, at + step)));
      at += step;
    }
    return Buffer.concat(out).equals(
      Buffer.concat(packets.map(([type, length]) => packet(type, length, Math.min(length, 81_920)))),
    );
  };
  const steps = fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 100_000 })), {
    maxLength: 30,
  });
  fc.assert(fc.property(fc.array(fc.tuple(fc.nat(255), lengths), { maxLength: 5 }), steps, passes), { seed: 3 });
});

test("a broker that stops acknowledging gets, in the end, the latest state and the latest 64 events", () => {
  const [sent, owed] = [[], []];
  const outbox = new Outbox((letter, done) => {
    sent.push(letter);
    owed.push(done);
  });
  for (let count = 1; count <= 10_000; count++) {
    outbox.post({ topic: "state", payload: count, retain: true });
    outbox.post({ topic: "event", payload: count, retain: false });
  }
  expect(sent.splice(0)).toHaveLength(8);
  while (owed.length > 0) owed.shift()();
  expect(sent.map(({ payload }) => payload)).toEqual([10_000, ...Array.from({ length: 64 }, (_, at) => 9937 + at)]);
});
