import { afterEach, beforeEach, expect } from "bun:test";
import { join } from "node:path";
import { traceSpeech } from "../human-speech.ts";
import { Lan } from "../lan.ts";
import { quiet } from "../pipe-room.ts";
import { eventually, execute, mustRun } from "../real-time.ts";
import { concat, share, silence } from "../sound.ts";
import { MumbleServer } from "./server.ts";
import { Visitor } from "./visitor.ts";

export const SERVER_HOST = "10.77.0.254";
/**
 * These tests judge what arrives, not how soon, so a deep buffer keeps a busy machine from deciding them. It is deeper
 * than within a group, since a line's thread has no real-time priority, and a packet from Mumble may hold 120 ms.
 */
export const PATIENT = { "audio.duplex": "full", "audio.jitter_min_ms": 400 };
/** A station with these is in a group of its own. */
export const APART = { ...PATIENT, "group.passphrase": "the barn has its own words" };
const SERVER_UDP = ["ipproto", "udp", "sport", "64738", "blackhole"];

/** Gives each test of a file or a `describe` a new LAN, on which it can start a server. */
export function farms(scratch, release = "1.3") {
  const farm = {
    async serve(settings = {}, host = SERVER_HOST) {
      farm.server = await MumbleServer.create(join(farm.lan.folder, "server"), host, release, settings);
      return farm.server.start();
    },
    async visit(...parts) {
      farm.visitors.push(await Visitor.join(farm.server, ...parts));
      return farm.visitors.at(-1);
    },
  };
  beforeEach(async () => Object.assign(farm, { lan: await Lan.create(scratch()), server: null, visitors: [] }));
  afterEach(async () => {
    for (const visitor of farm.visitors) visitor.leave();
    await farm.server?.stop("SIGKILL");
    await farm.lan.close();
    // A test that failed while UDP was blocked would fail all that follow it.
    await execute(["ip", "rule", "delete", ...SERVER_UDP]);
  });
  return farm;
}

export const linkOf = (room) => room.call("GET", "/mumble");

export function faultOf(room, wanted) {
  return eventually(async () => (await linkOf(room)).fault?.includes(wanted)).catch(async () => {
    throw new Error(`wanted "${wanted}", but the link says ${JSON.stringify(await linkOf(room))}`);
  });
}

/** Waits until each room's channel is linked, with that many others on Mumble. */
export async function linked(rooms, others = 1) {
  for (const room of rooms) {
    await eventually(async () => {
      const { trunk } = await room.status();
      return trunk?.status === "connected" && trunk.users.length === others;
    });
  }
}

export async function goesBy(rooms, transport) {
  for (const room of rooms) await eventually(async () => (await linkOf(room)).server?.transport === transport);
}

/** Drops the UDP that the server sends, and that of these rooms to it. Returns the function that lets it through again. */
export async function blockUdp(rooms) {
  const rules = async (verb) => {
    await mustRun(["ip", "rule", verb, ...SERVER_UDP]);
    for (const room of rooms) await room.ip(`rule ${verb} ipproto udp dport 64738 blackhole`);
  };
  await rules("add");
  return () => rules("delete");
}

/** Speech passes through Opus three times on this way, so its waveform is less like itself than within a group. */
export function arrived(spoken, heard) {
  return share(traceSpeech(spoken, concat([silence(100), heard]), 1600), 0.8);
}

export async function expectHeard(sentence, talker, listeners) {
  for (const room of [talker, ...listeners]) room.mark();
  await talker.talk(sentence);
  await quiet(listeners);
  for (const listener of listeners) expect(arrived(sentence, listener.heard())).toBeGreaterThan(0.95);
}
