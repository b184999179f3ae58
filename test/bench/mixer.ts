// The mixer's processor time and memory, with real Opus, sessions and a UDP socket. Time is simulated, so it runs flat out.
import { heapStats } from "bun:jsc";
import { randomBytes } from "node:crypto";
import { formatFor } from "../../services/engine/audio/loss/format.ts";
import { LossReports } from "../../services/engine/audio/loss/reports.ts";
import { COMPLEXITY } from "../../services/engine/audio/opus.ts";
import { loadSystemOpus } from "../../services/engine/audio/opus-system.ts";
import { Margin } from "../../services/engine/audio/playout/margin.ts";
import { seatsOf } from "../../services/engine/group/seats.ts";
import { Link } from "../../services/engine/link/link.ts";
import { openUdp } from "../../services/engine/link/udp.ts";
import { Mix } from "../../services/engine/mixer/mix.ts";
import { Mixer } from "../../services/engine/mixer/mixer.ts";
import { Voice } from "../../services/engine/mixer/voice.ts";
import { Sender } from "../../services/engine/voice/sender.ts";
import { keyPairFrom } from "../../services/protocol/keys.ts";
import { encodeAck, encodeVoice, parseVoice, sequenceAfter } from "../../services/protocol/voice-packet.ts";
import { encodeAll } from "../support/codec.ts";
import { READING } from "../support/human-speech.ts";
import { enterLab } from "../support/lan.ts";
import { during } from "../support/sound.ts";
import { machine, median } from "./report.ts";

const [TALKERS, FRAMES, ROUNDS, BITRATE] = [4, 2000, 7, 48_000];
const SETTINGS = { bitrate: BITRATE, jitter: { minMs: 3, maxMs: 900 }, gateThreshold: 0.002 };
const IGNORE = { onLinked() {}, onMessage() {}, onStranger() {}, onPayload() {} };

await enterLab();
const opus = loadSystemOpus();
const bind = (host) => openUdp({ host, port: 0, interfaceName: "lo" }, () => {});
const [socket, sink] = [await bind("127.0.0.1"), await bind("0.0.0.0")];
const speeches = Array.from({ length: TALKERS }, (_, index) =>
  encodeAll(opus.encoder(BITRATE), during(READING, 1000 * index, 1000 * index + 10 * FRAMES)),
);

/** A mixer's link, with sessions to that many stations. Only the talkers are kept. */
function linkUp(count) {
  const lab = { groupKey: randomBytes(32), sentTo: new Map(), route: null, onPacket: null };
  const linkOf = (transmit, listener) =>
    new Link(
      {
        ...lab,
        identity: keyPairFrom(randomBytes(32)),
        ratePerAddress: { perSecond: 1e6, burst: 1e6 },
        random: randomBytes,
        transmit,
      },
      listener,
      count,
    );
  lab.link = linkOf((bytes, to) => lab.route(bytes, to), {
    ...IGNORE,
    onPayload(now, from, payload) {
      const packet = parseVoice(payload);
      lab.onPacket(now, packet);
      lab.link.send(from, encodeAck({ talk: packet.stream, sequence: sequenceAfter(packet) }));
    },
  });
  const stations = Array.from({ length: count }, (_, index) => {
    const station = { address: `127.0.${1 + (index >> 7)}.${1 + (index & 127)}:${sink.port}`, outbox: [] };
    station.link = linkOf((bytes) => station.outbox.push(bytes), IGNORE);
    lab.route = (bytes) => station.link.receive(0, bytes, "127.0.0.1:1");
    station.link.dial(0, "127.0.0.1:1");
    while (station.outbox.length > 0) lab.link.receive(1000 * index, station.outbox.shift(), station.address);
    return station;
  });
  const members = stations.map(({ link }) => ({ id: link.self, channel: "home", blocked: [] }));
  const last = stations.at(-1).address;
  lab.route = (bytes, to) => {
    if (to === last) lab.bytesToLast += bytes.length;
    socket.send(bytes, to);
  };
  return Object.assign(lab, { talkers: stations.slice(0, TALKERS), seats: seatsOf({ members, rulings: [] }) });
}

function holler({ link, seats }) {
  const reports = new LossReports(link);
  const sender = new Sender(link, reports);
  const mixer = new Mixer({
    ...SETTINGS,
    opus,
    firstStream: 1,
    stopwatch: () => 0,
    together: socket.together,
    strainTo: (listeners) => reports.strainTo(listeners),
    send: (_now, packet, listeners) => sender.distribute(packet, listeners),
  });
  mixer.setSeats(0, seats);
  return {
    receive: (now, packet) => mixer.receive(now, packet),
    advance: (now) => mixer.advance(now),
    close: () => mixer.setSeats(0, new Map()),
  };
}

/** voicemcu's method, from the same parts: each listener has an encoder of its own. */
function perListener({ link, seats, talkers }, channelTag) {
  const options = { ...SETTINGS, opus, marginOf: () => new Margin(SETTINGS.jitter) };
  const voices = talkers.map(({ link }) => new Voice({ sources: [{ id: link.self }] }, options));
  const format = { ...formatFor(BITRATE, seats.size, 0), complexity: COMPLEXITY };
  const mixes = [...seats.keys()].map((id, stream) => {
    const send = (_now, packet) => link.send(id, encodeVoice(packet));
    const mix = new Mix(opus.encoder(BITRATE), stream, channelTag, send, () => format);
    return Object.assign(mix, { voices: voices.filter((voice) => voice.id !== id) });
  });
  return {
    receive: (now, packet) => voices.find(({ id }) => id === packet.sources[0].id).receive(now, packet, true),
    advance(now) {
      for (const voice of voices) voice.decode(now);
      socket.together(() => {
        for (const mix of mixes) mix.encode(now);
      });
    },
    close() {
      for (const part of [...voices, ...mixes]) part.close(0);
    },
  };
}

function heldKilobytes() {
  Bun.gc(true);
  const { heapSize } = heapStats();
  return heapSize / 1024;
}

function run(lab, method, weigh = () => 0) {
  const [{ channelTag }] = lab.seats.values();
  const { framesPerPacket } = formatFor(BITRATE, lab.seats.size, 0);
  const arrivals = Array.from({ length: FRAMES }, () => []);
  for (const [index, { link, outbox, address }] of lab.talkers.entries()) {
    for (let sequence = 0; sequence < FRAMES; sequence += framesPerPacket) {
      const [sources, frames] = [
        [{ id: link.self, talk: 1, sequence }],
        speeches[index].slice(sequence, sequence + framesPerPacket),
      ];
      link.send(lab.link.self, encodeVoice({ kind: "talk", channelTag, stream: 1, sequence, sources, frames }));
      arrivals[sequence].push([outbox.pop(), address]);
    }
  }
  const mixer = method(lab, channelTag);
  Object.assign(lab, { onPacket: mixer.receive, bytesToLast: 0 });
  const start = process.cpuUsage();
  for (let frame = 0; frame < FRAMES; frame++) {
    for (const [bytes, from] of arrivals.shift()) lab.link.receive(10 * frame, bytes, from);
    mixer.advance(10 * frame);
  }
  const { user, system } = process.cpuUsage(start);
  const kilobytes = weigh();
  mixer.close();
  return { microseconds: (user + system) / FRAMES, kilobytes, kbps: (8 * lab.bytesToLast) / (10 * FRAMES) };
}

function measure(count) {
  const before = heldKilobytes();
  const lab = linkUp(count);
  const { kilobytes, kbps } = run(lab, holler, heldKilobytes);
  const rounds = Array.from({ length: count > 64 ? 1 : ROUNDS }, () => ({
    own: run(lab, holler),
    peer: run(lab, perListener),
  }));
  const time = (method) => median(rounds.map((round) => round[method].microseconds));
  return {
    count,
    own: time("own"),
    peer: time("peer"),
    ratio: median(rounds.map(({ own, peer }) => own.microseconds / peer.microseconds)),
    kilobytes: kilobytes - before,
    kbps,
  };
}

console.log(`${TALKERS} talkers, on ${machine()}, ${opus.version}`);
// The first run is for the compiler.
const [, ...results] = [8, 8, 64, 640].map(measure);
console.table(
  results.map(({ count, own, peer, ratio, kilobytes, kbps }) => ({
    listeners: count,
    "µs per 10 ms": Math.round(own),
    "with one encoding each": Math.round(peer),
    ratio: Number(ratio.toFixed(3)),
    "kB held": Math.round(kilobytes),
    "kbit/s to one": Math.round(kbps),
  })),
);
for (const each of [socket, sink]) each.close();
