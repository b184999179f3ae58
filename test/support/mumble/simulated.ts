// Trunks and Mumble users for a simulated house.
import { Application, createEncoder } from "libopus-wasm";
import { ConnectionFault } from "../../../services/common/connection.ts";
import { Call } from "../../../services/lines/mumble/driver.ts";
import { houseOf, opus } from "../house.ts";
import { concat, during, PER_MS } from "../sound.ts";
import { MockServer } from "./mock-server.ts";

export const URL = "mumble://House@server.example/Barn";

/** Gives a station what its trunk's thread would. */
export function fitTrunk(station, server, settings = {}) {
  const { house } = station;
  const clock = house.clockOf(station);
  const isAlive = () => station.engine !== null;
  async function open(_, receiver, signal) {
    const wire = station.isCutOff ? null : server.accept(receiver);
    if (!wire) throw new ConnectionFault("host", "nothing listens at server.example");
    signal.addEventListener("abort", wire.close);
    return wire;
  }
  station.line = {
    call(order, onReport) {
      station.trunk = new Call(order, {
        ...{ open, onReport, opus: Promise.resolve(opus), random: house.random.bytes },
        clock: { now: clock.now, after: (ms, action) => clock.after(ms, () => isAlive() && action()) },
        toGroup(parcel) {
          // A message to another thread arrives in a later turn.
          house.after(0, () => station.engine?.fromTrunk(station.clock, parcel));
          house.after(0, () => Object.assign(station, { dueAt: 0 }));
        },
      });
    },
    setSwitches: (switches) => station.trunk?.setSwitches(switches),
    ask: (ticket, errand) => station.trunk.ask(ticket, errand),
    hangUp: () => station.trunk.hangUp(),
    async stop() {},
  };
  station.configure({ "mumble.url": URL, ...settings });
}

export function isLinked(station, others) {
  const { trunk } = station.status;
  return trunk?.status === "connected" && trunk.users.length === others;
}

/** The kitchen mixes, the hall has the trunk, and Ann is on Mumble. */
export async function linkedHouse(options = {}, settings = {}) {
  const plan = { "audio.duplex": "full" };
  const rooms = await houseOf({ kitchen: plan, hall: plan, garage: plan });
  for (const { intercom } of rooms.house.stations)
    intercom.report({ type: "network", network: { kind: "wifi", urls: [] } });
  const server = new MockServer(rooms.house, options);
  const ann = server.add("Ann", { hash: "a1" });
  fitTrunk(rooms.hall, server, settings);
  await rooms.house.until(() => isLinked(rooms.garage, 1));
  await rooms.house.run(200);
  rooms.house.mark();
  return { ...rooms, server, ann };
}

/** The library stops at 60 ms, so a longer packet is joined from frames of 20, as in RFC 6716, section 3.2.5. */
function packetOf(encoder, pcm, frameSize) {
  if (frameSize <= 60 * PER_MS) return encoder.encodeFloat(pcm, { frameSize });
  const frames = Array.from({ length: frameSize / 960 }, (_, at) =>
    encoder.encodeFloat(during(pcm, 20 * at, 20 * at + 20), { frameSize: 960, maxPacketBytes: 160 }),
  );
  const lengths = frames.slice(0, -1).map(({ length }) => length - 1);
  const header = Buffer.of(frames[0][0] | 3, 0x80 | frames.length, ...lengths);
  return Buffer.concat([header, ...frames.map((frame) => frame.subarray(1))]);
}

/** A user speaks as another client would: with prediction, in packets of any length. It returns at once. */
export async function speakAs(server, user, samples, { packetMs = 20, channels = 1, numberOf, ends = true } = {}) {
  const frameSize = packetMs * PER_MS;
  const encoder = await createEncoder({
    sampleRate: 48_000,
    channels,
    application: Application.Audio,
    bitrate: 56_000,
  });
  const count = Math.ceil(samples.length / frameSize) + 1;
  for (let index = 0; index < count; index++) {
    const pcm = Float32Array.from(
      { length: frameSize * channels },
      (_, at) => samples[index * frameSize + Math.floor(at / channels)] ?? 0,
    );
    const frame = numberOf?.(index) ?? 1000 + Math.floor((index * packetMs) / 10);
    const speech = { frame, opus: packetOf(encoder, pcm, frameSize), end: ends && index === count - 1 };
    server.house.after((index + 1) * packetMs, () => server.relay(user, speech));
  }
  encoder.free();
}

/** All that the server was sent since the mark, decoded. */
export function heardOnMumble({ house, speech }) {
  const decoder = opus.decoder();
  const packets = speech.filter(({ at }) => at >= house.markedAt);
  const samples = concat(packets.map((packet) => decoder.decodeAny(packet.opus).slice()));
  decoder.release();
  return samples;
}
