// What the link to Mumble costs its station, and how soon it is back after a failure.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { READING } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { blockUdp, goesBy, linked, SERVER_HOST } from "../support/mumble/farm.ts";
import { MumbleServer } from "../support/mumble/server.ts";
import { eventually, LAUNCHER } from "../support/real-time.ts";
import { agreement, SOUND_DEFAULTS } from "../support/station-process.ts";
import { reportCost } from "./memory.ts";
import { machine } from "./report.ts";

const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const lan = await Lan.create(folder);
const server = await MumbleServer.create(join(folder, "server"), SERVER_HOST, "1.5");

async function start(name, settings) {
  const room = await lan.add(name, { ...SOUND_DEFAULTS, ...settings });
  return Object.assign(room, { holler: LAUNCHER }).start();
}

async function timed(what, action) {
  const began = performance.now();
  await action();
  console.log(`| ${what} | ${((performance.now() - began) / 1000).toFixed(1)} s |`);
}

try {
  await server.start();
  const mixer = await start("mixer", { "mixer.priority": 90 });
  const holder = await start("holder", server.link("House"));
  await linked([holder], 0);
  const other = await start("other", server.link("House"));
  const barn = await start("barn", { "group.passphrase": "the barn has its own words", ...server.link("Barn") });
  await agreement([mixer, holder, other]);
  await linked([mixer, barn]);
  await Bun.sleep(60_000);
  console.log(`On ${machine()}\n| | The holder | One that stands by |`);
  await reportCost("At rest", [holder, other], () => Bun.sleep(30_000));
  await reportCost("Speech to Mumble", [holder, other], () => mixer.talk(READING));
  await reportCost("Speech from Mumble", [holder, other], () => barn.talk(READING));

  const unblock = await blockUdp([holder]);
  await timed("From blocking UDP to the tunnel", () => goesBy([holder], "tcp"));
  await unblock();
  await timed("And back", () => goesBy([holder], "udp"));
  await holder.cut();
  await timed("From cutting off the holder to the other's link", () =>
    eventually(async () => (await other.status()).mumble === "connected"),
  );
  await server.stop("SIGKILL");
  await server.start();
  await timed("From the server's restart to both links", () => linked([other, barn]));
} finally {
  await server.stop("SIGKILL");
  await lan.close();
  rmSync(folder, { recursive: true });
}
