// Real stations on loopback, for mouth-to-ear.sh: a mixer, a listener, and talkers that hold their buttons.
// usage: holler-group.ts TALKERS [KEY=JSON...]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LAUNCHER } from "../support/real-time.ts";
import { agreement, ON_LOOPBACK, StationProcess } from "../support/station-process.ts";

const [talkers, ...pairs] = process.argv.slice(2);
const changes = Object.fromEntries(pairs.map((pair) => pair.split("=")).map(([key, text]) => [key, JSON.parse(text)]));
const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const stations = [];

async function start(name, settings) {
  const station = new StationProcess(join(folder, name), {}, { holler: LAUNCHER });
  const common = { board: "virtual", ...ON_LOOPBACK, "audio.input": "none", "audio.output": "none" };
  const { "group.passphrase": passphrase, "web.token": token } = station.settings;
  // Nothing else of the tests' settings, as the figures are for the defaults.
  station.settings = { name, "group.passphrase": passphrase, "web.token": token, ...common, ...changes, ...settings };
  stations.push(station);
  return station.start();
}

process.on("SIGTERM", async () => {
  await Promise.all(stations.map((station) => station.stop()));
  for (const { log } of stations) for (const line of log.match(/.*"warn".*/g) ?? []) console.error(line);
  rmSync(folder, { recursive: true });
  process.exit(0);
});

const mixer = await start("mixer", { "mixer.priority": 90 });
const follower = { "mixer.priority": 0, "network.peers": [`127.0.0.1:${mixer.port}`] };
const microphones = ["mic", "quiet.monitor"].slice(0, Number(talkers));
const [, ...talking] = await Promise.all([
  start("listener", { ...follower, "audio.input": "alsa:pulse:quiet.monitor", "audio.output": "alsa:pulse:speaker" }),
  ...microphones.map((source) =>
    start(source, { ...follower, "audio.input": `alsa:pulse:${source}`, "audio.output": "alsa:pulse:void" }),
  ),
]);
await agreement(stations);
for (const station of talking) await station.ptt(true);
