// Run in a namespace of the test's LAN. It sends the stations bad copies of their datagrams, and junk, at a set rate.
import { dlopen } from "bun:ffi";
import { createSocket } from "node:dgram";
import { libc, setNonBlocking } from "../../hal/libc.ts";
import { Mutator } from "./mutator.ts";

/** For each station in each step. */
const PER_STEP = { replayed: 2, truncated: 1, altered: 2, junk: 2, hellos: 2, mdns: 1 };
const STEP_MS = 10;
const [VOICE_PORT, MDNS_PORT] = [7447, 5353];

/** A query for the service, and an answer that names a station on this host. */
function mdnsSamples(host) {
  const name = (text) => text.split(".").flatMap((label) => [label.length, ...Buffer.from(label)]);
  const record = (owner, type, data) => [...name(owner), 0, type, 0, 1, 0, 0, 0, 120, 0, data.length, ...data];
  const [service, instance] = ["_holler._udp.local.", "abababababababab._holler._udp.local."];
  return [
    Buffer.of(0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...name(service), 0, 12, 0, 1),
    Buffer.of(
      ...[0, 0, 0x84, 0, 0, 0, 0, 4, 0, 0, 0, 0],
      ...record(service, 12, name(instance)),
      ...record(instance, 33, [0, 0, 0, 0, VOICE_PORT >> 8, VOICE_PORT & 255, ...name("other.local.")]),
      ...record(instance, 16, [3, ...Buffer.from("a=b")]),
      ...record("other.local.", 1, host.split(".").map(Number)),
    ),
  ];
}

const [ownHost, ...hosts] = process.argv.slice(2);
const [mutator, socket] = [new Mutator("bad packets"), createSocket("udp4").on("error", () => {})];
const overheard = new Map(hosts.map((host) => [host, []]));
const counts = Object.fromEntries(Object.keys(PER_STEP).map((kind) => [kind, 0]));
const MDNS = mdnsSamples(ownHost);

// AF_PACKET and SOCK_DGRAM give the IP packets that reach this namespace. The protocol is ETH_P_ALL, in network order.
const { symbols } = dlopen("libc.so.6", { socket: { args: ["i32", "i32", "i32"], returns: "i32" } });
const tap = symbols.socket(17, 2, 0x0300);
if (tap < 0) throw new Error("cannot open a packet socket");
setNonBlocking(tap);

function overhear() {
  const packet = Buffer.alloc(2048);
  const next = () => Number(libc().recv(tap, packet, packet.length, 0));
  for (let length = next(); length > 0; length = next()) {
    const [from, to] = [12, 16].map((at) => packet.subarray(at, at + 4).join("."));
    const isVoice = packet[0] === 0x45 && packet[9] === 17 && packet.readUInt16BE(22) === VOICE_PORT;
    if (isVoice && overheard.has(from)) overheard.get(to)?.push(Buffer.from(packet.subarray(28, length)));
  }
}

function make(kind, real) {
  // Half are of the last moment, which the replay window has to tell from new ones.
  const copy = mutator.pick(mutator.chance(0.5) ? real.slice(-5) : real);
  const lane = mutator.pick([[], [], [1, 5], [1, 6]]);
  return {
    replayed: () => copy,
    truncated: () => copy.subarray(0, mutator.below(copy.length)),
    altered: () => mutator.bytes([copy]),
    junk: () => Buffer.of(1, mutator.below(8), ...mutator.random.bytes(mutator.below(1400))),
    hellos: () => Buffer.of(...lane, 1, 1, 0, 0, 0, 0, ...mutator.random.bytes(100)),
    mdns: () => mutator.bytes(MDNS),
  }
    [kind]()
    .subarray(0, 1472);
}

function step() {
  for (const [host, real] of overheard) {
    for (const [kind, count] of real.length > 0 ? Object.entries(PER_STEP) : []) {
      for (let sent = 0; sent < count; sent++)
        socket.send(make(kind, real), kind === "mdns" ? MDNS_PORT : VOICE_PORT, host);
      counts[kind] += count;
    }
  }
}

// A line of input begins the flood, and the end of the input ends it.
let isFlooding = false;
const timer = setInterval(() => {
  overhear();
  if (isFlooding) step();
}, STEP_MS);
console.log("listening");
for await (const _ of process.stdin) isFlooding = true;
clearInterval(timer);
socket.close();
console.error(JSON.stringify(counts));
