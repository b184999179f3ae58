// Real stations on loopback, for mouth-to-ear.sh: a mixer, a listener, and talkers that hold their buttons.
// usage: holler-group.ts TALKERS
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LAUNCHER } from "../support/real-time.ts";
import { agreement, ON_LOOPBACK, SOUND_DEFAULTS, StationProcess } from "../support/station-process.ts";

const talkers = Number(process.argv[2]);
const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const stations = [];

async function start(name, settings) {
  const all = { name, ...ON_LOOPBACK, ...SOUND_DEFAULTS, "audio.input": "none", "audio.output": "none", ...settings };
  const station = new StationProcess(join(folder, name), all, { holler: LAUNCHER });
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
// A second talker says nothing, which the mixer cannot know: it mixes all the same.
const microphones = ["mic", "quiet.monitor"].slice(0, talkers);
const [, ...talking] = await Promise.all([
  start("listener", { ...follower, "audio.input": "alsa:pulse:quiet.monitor", "audio.output": "alsa:pulse:speaker" }),
  ...microphones.map((source) =>
    start(source, { ...follower, "audio.input": `alsa:pulse:${source}`, "audio.output": "alsa:pulse:void" }),
  ),
]);
await agreement(stations);
for (const station of talking) await station.ptt(true);
