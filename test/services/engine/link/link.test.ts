import { expect, test } from "bun:test";
import fc from "fast-check";
import { Link } from "../../../../services/engine/link/link.ts";
import { ReliableReceiver, ReliableSender } from "../../../../services/engine/link/reliable.ts";
import { ReplayWindow } from "../../../../services/engine/link/replay-window.ts";
import { keyPairFrom } from "../../../../services/protocol/keys.ts";
import { seeded } from "../../../support/seeded.ts";

function endpoint(name) {
  const random = seeded(name);
  const end = { outbox: [], payloads: [], address: `192.0.2.${name}:7447` };
  end.link = new Link(
    {
      identity: keyPairFrom(random.bytes(32)),
      groupKey: Buffer.alloc(32),
      ratePerAddress: { perSecond: 5, burst: 10 },
      random: random.bytes,
      transmit: (bytes) => end.outbox.push(bytes),
    },
    { onLinked() {}, onPayload: (_now, _from, payload) => end.payloads.push(payload.toString()) },
  );
  return end;
}

function exchange(a, b) {
  while (a.outbox.length + b.outbox.length > 0) {
    for (const bytes of a.outbox.splice(0)) b.link.receive(0, bytes, a.address);
    for (const bytes of b.outbox.splice(0)) a.link.receive(0, bytes, b.address);
  }
  a.payloads = [];
  b.payloads = [];
}

test("a datagram is unreadable on the wire, and is taken once", () => {
  const [a, b] = [endpoint(1), endpoint(2)];
  a.link.dial(0, b.address);
  exchange(a, b);
  a.link.send(b.link.self, Buffer.from("dinner is ready"));
  const [sealed] = a.outbox;
  expect(sealed.includes("dinner")).toBe(false);
  b.link.receive(0, sealed, a.address);
  b.link.receive(0, sealed, a.address);
  expect([b.payloads, b.link.dropped]).toEqual([["dinner is ready"], 1]);
});

test("two stations that dial each other at once can both send", () => {
  const [a, b] = [endpoint(1), endpoint(2)];
  a.link.dial(0, b.address);
  b.link.dial(0, a.address);
  exchange(a, b);
  for (const [from, to] of [
    [a, b],
    [b, a],
  ]) {
    from.link.send(to.link.self, Buffer.from("hello"));
    to.link.receive(0, from.outbox.pop(), from.address);
    expect(to.payloads).toEqual(["hello"]);
  }
});

test("a packet that was held back cannot move a peer to another address", () => {
  const [a, b] = [endpoint(1), endpoint(2)];
  a.link.dial(0, b.address);
  exchange(a, b);
  for (const text of ["first", "second"]) a.link.send(b.link.self, Buffer.from(text));
  b.link.receive(0, a.outbox[1], a.address);
  b.link.receive(0, a.outbox[0], "192.0.2.66:1");
  expect([b.payloads, b.link.addressOf(a.link.self)]).toEqual([["second", "first"], a.address]);
});

test("handshakes are limited for each address and overall, and a reply is no longer than its hello", () => {
  const [a, b] = [endpoint(1), endpoint(2)];
  a.link.dial(0, b.address);
  const [hello] = a.outbox;
  const replies = (now, count, addressOf) => {
    for (let index = 0; index < count; index++) b.link.receive(now, hello, addressOf(index));
    return b.outbox.splice(0);
  };
  expect(replies(0, 50, (port) => `192.0.2.1:${port + 1}`)).toHaveLength(10);
  expect(replies(0, 1, () => "192.0.2.3:1")[0].length).toBeLessThanOrEqual(hello.length);
  expect(replies(1000, 50, () => a.address)).toHaveLength(5);
  expect(replies(60_000, 250, (host) => `198.51.100.${host}:1`)).toHaveLength(128);
});

test("junk is counted and dropped", () => {
  const b = endpoint(2);
  const junk = fc.tuple(fc.nat(2), fc.nat(5), fc.uint8Array({ maxLength: 1500, size: "max" }));
  const property = fc.property(junk, ([version, type, rest]) => {
    const before = b.link.dropped;
    b.link.receive(before * 1000, Buffer.of(version, type, ...rest), "192.0.2.66:1");
    expect([b.link.dropped - before, b.outbox, b.payloads]).toEqual([1, [], []]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("the replay window takes a counter exactly when it is new and less than 1024 behind", () => {
  const property = fc.property(fc.array(fc.nat(3000), { maxLength: 300, size: "max" }), (counters) => {
    const [window, seen] = [new ReplayWindow(), []];
    for (const counter of counters) {
      const fresh = !seen.includes(counter) && counter > Math.max(-1, ...seen) - 1024;
      expect(window.isFresh(counter)).toBe(fresh);
      if (!fresh) continue;
      window.accept(counter);
      seen.push(counter);
    }
  });
  fc.assert(property, { seed: 1 });
});

function channel(random, loss) {
  const wire = { segments: [], acks: [], received: [], now: 0, loss };
  wire.sender = new ReliableSender(1, (segment) => wire.segments.push(segment));
  wire.receiver = new ReliableReceiver((ack) => wire.acks.push(ack));
  const mangle = (packets) =>
    packets
      .splice(0)
      .flatMap((packet) => [packet, packet].filter(() => random.next() >= Math.sqrt(wire.loss)))
      .sort(() => random.next() - 0.5);
  wire.finish = () => {
    for (; !wire.sender.idle; wire.now += 50) {
      for (const segment of mangle(wire.segments)) wire.received.push(...wire.receiver.receive(segment));
      for (const ack of mangle(wire.acks)) wire.sender.acknowledge(wire.now, ack);
      wire.sender.advance(wire.now);
    }
  };
  return wire;
}

test("messages of any size arrive whole, once and in order, through loss, copies and reordering", () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 40_000 }), fc.constantFrom(1100, 2200)), { maxLength: 8 });
  const property = fc.property(fc.nat(), sizes, (seed, lengths) => {
    const random = seeded(seed);
    const wire = channel(random, 0.25);
    const messages = lengths.map(random.bytes);
    for (const message of messages) wire.sender.send(0, message);
    wire.finish();
    expect(wire.received).toEqual(messages);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test("the channel falls into step after the sender gives up, and after the receiver restarts", () => {
  const wire = channel(seeded(1), 1);
  const send = (text) => {
    wire.sender.send(wire.now, Buffer.from(text));
    wire.finish();
  };
  send("lost".repeat(1000));
  wire.loss = 0;
  send("one");
  wire.receiver = new ReliableReceiver((ack) => wire.acks.push(ack));
  send("two");
  expect(wire.received.map(String)).toEqual(["one", "two"]);
  expect(wire.sender.send(wire.now, Buffer.alloc(600_000))).toBe(false);
});
