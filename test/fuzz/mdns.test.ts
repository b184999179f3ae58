// What anyone on the LAN can send to port 5353.
import { expect } from "bun:test";
import { decode, encode } from "dns-packet";
import { MdnsWire, PHONE } from "../support/mdns-wire.ts";
import { fuzz, isA, unlessRefused } from "./fuzz.ts";

const ONE_SHOT = { ...PHONE, port: 40_000 };

/** All that a rival for the name sends, and some questions. */
function samples() {
  const wire = new MdnsWire();
  wire.add(99, "hall.local", { ipv6: ["fd00::99/64"] });
  wire.run(1500);
  const names = ["hall.local", "hall._http._tcp.local", "_holler._udp.local"];
  const queries = names.map((name) => ({ questions: ["A", "ANY", "NSEC"].map((type) => ({ name, type })) }));
  return [...wire.sent, ...queries].map((message) => encode(message));
}

const SAMPLES = samples();

fuzz("after damaged mDNS packets a station has a name, answers to it, and falls silent", 400, (mutator) => {
  const wire = new MdnsWire();
  const { responder, address } = wire.add(10, "hall.local");
  const packets = Array.from({ length: 6 }, () => mutator.bytes(SAMPLES));
  // The socket drops what the codec refuses.
  const readable = packets.filter((bytes) => unlessRefused(isA(Error), () => decode(bytes)));
  for (const bytes of readable) wire.tell(bytes, mutator.pick([PHONE, PHONE, ONE_SHOT]), mutator.below(900));
  wire.run(20_000);
  expect(responder.localName).toMatch(/^hall(-1010)?\.local$/);
  const query = { questions: [{ name: responder.localName, type: "A" }] };
  expect(wire.tell(query, ONE_SHOT, 20_000)).toMatchObject([{ answers: [{ data: address }] }]);
  expect(wire.sent.filter(({ to, size }) => size > (to?.port === ONE_SHOT.port ? 512 : 1440))).toEqual([]);
  return readable.length > 0;
});
