import { afterEach, beforeEach, expect, test } from "bun:test";
import multicastDns from "multicast-dns";
import { SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { peak, share } from "../support/sound.ts";
import { agreement, StationProcess } from "../support/station-process.ts";

const scratch = scratchFolders();
const PATIENT = { "audio.jitter_min_ms": 150 };
let lan = null;

beforeEach(async () => {
  lan = await Lan.create(scratch());
});
afterEach(() => lan.close());

test("a station with another passphrase hears nothing, is not heard and does not become mixer", async () => {
  const other = { "group.passphrase": "the house next door", "mixer.priority": 100, "audio.duplex": "full" };
  const rooms = await lan.start({ hall: {}, kitchen: {}, neighbour: other });
  const [hall, kitchen, neighbour] = rooms;
  await agreement([hall, kitchen]);
  await eventually(() => rooms.some((room) => room.logged("a station has another passphrase")));
  await neighbour.talk(SENTENCE);
  expect(peak(hall.heard()) + peak(kitchen.heard())).toBe(0);
  await kitchen.talk(SENTENCE);
  expect([peak(hall.heard()) > 0.1, peak(neighbour.heard())]).toEqual([true, 0]);
  expect((await neighbour.status()).peers).toEqual([]);
});

test("with no multicast, one listed peer is enough, and after that memory is", async () => {
  const deaf = { "network.mdns": false };
  const listed = { ...deaf, "network.peers": ["10.77.0.1"] };
  const rooms = await lan.start({ hall: deaf, kitchen: listed, garage: listed });
  await agreement(rooms);
  await Promise.all(rooms.map((room) => room.stop()));
  const [, ...rest] = rooms;
  for (const room of rest) room.settings["network.peers"] = [];
  await Promise.all(rest.map((room) => room.start()));
  expect(rest).toContain(await agreement(rest));
});

test.each(["", "eth0"])(
  "a network that comes up late, then with another address, is used (interface %p)",
  async (name) => {
    const [hall] = await lan.start({ hall: PATIENT });
    const kitchen = await lan.add("kitchen", { "network.interface": name });
    await kitchen.ip("address flush dev eth0");
    await kitchen.start();
    for (const host of ["10.77.0.50", "10.77.0.51"]) {
      await kitchen.ip("address flush dev eth0");
      await kitchen.ip(`address add ${host}/24 dev eth0`);
      kitchen.host = host;
      await eventually(() => kitchen.status().catch(() => null));
      await agreement([hall, kitchen]);
      await Bun.sleep(4000);
      await agreement([hall, kitchen]);
      hall.mark();
      await kitchen.talk(SENTENCE);
      await quiet([hall]);
      expect(share(traceSpeech(SENTENCE, hall.heard()))).toBeGreaterThan(0.95);
    }
  },
);

test("a station that keeps to one interface sends nothing on another", async () => {
  const [hall, kitchen] = await lan.start({
    hall: { "network.mdns": false },
    kitchen: { "network.interface": "lo", "network.peers": ["10.77.0.1"] },
  });
  await Bun.sleep(3000);
  expect(hall.datagrams().received).toBe(0);
  await expect(kitchen.status()).rejects.toThrow();
});

test("a peer that is killed does not disturb the speech to the others", async () => {
  const rooms = await lan.start({ hall: { "mixer.priority": 90 }, gone: {}, kitchen: {}, garage: PATIENT });
  const [hall, gone, kitchen, garage] = rooms;
  await eventually(async () => (await agreement(rooms)) === hall);
  await gone.stop("SIGKILL");
  garage.mark();
  await kitchen.talk(SENTENCE);
  await quiet([garage]);
  expect(share(traceSpeech(SENTENCE, garage.heard()))).toBeGreaterThan(0.97);
});

test("stations on one host with only loopback find each other by mDNS", async () => {
  const settings = { "network.port": 0, "web.port": 0, "network.interface": "lo" };
  const stations = [0, 1].map(() => new StationProcess(scratch(), settings));
  try {
    await Promise.all(stations.map((station) => station.start()));
    expect(stations).toContain(await agreement(stations));
  } finally {
    await Promise.all(stations.map((station) => station.stop()));
  }
});

/** Asks by multicast DNS, as a phone would. Returns the addresses that answer within a moment. */
async function resolve(name) {
  const mdns = multicastDns({ interface: "10.77.0.254", bind: "0.0.0.0" });
  const found = new Set();
  mdns.on("response", ({ answers }) => {
    for (const answer of answers)
      if (answer.name === name && answer.type === "A" && answer.ttl > 0) found.add(answer.data);
  });
  mdns.query(name, "A");
  // A record is sent at most once a second.
  await Bun.sleep(1200);
  mdns.destroy();
  return [...found].join();
}

test("a station answers to NAME.local, follows a new name, and does not share one", async () => {
  const rooms = await lan.start({ a: { name: "Küche oben" }, b: { name: "Hall" } });
  await agreement(rooms);
  await eventually(async () => (await resolve("kuche-oben.local")) === rooms[0].host);
  await rooms[0].call("PATCH", "/config", { name: "HALL" });
  const [low, high] = rooms.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  await eventually(async () => (await resolve(`hall-${high.id.slice(0, 4)}.local`)) === high.host);
  await eventually(async () => (await resolve("hall.local")) === low.host);
  expect(await resolve("kuche-oben.local")).toBe("");
  const headers = { host: "hall.local:8080" };
  expect((await fetch(`http://${low.host}:8080/`, { headers, keepalive: false })).status).toBe(200);
});
