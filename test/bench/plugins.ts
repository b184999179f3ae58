// What a plugin costs, beside a station with none that hears the same.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { READING } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { compileProbe, example, script, withPlugins } from "../support/plugins/rooms.ts";
import { LAUNCHER } from "../support/real-time.ts";
import { agreement, SOUND_DEFAULTS } from "../support/station-process.ts";
import { reportCost } from "./memory.ts";
import { machine } from "./report.ts";

const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const lan = await Lan.create(folder);
const add = async (name, plugins, settings = {}) =>
  withPlugins(Object.assign(await lan.add(name, { ...SOUND_DEFAULTS, ...settings }), { holler: LAUNCHER }), plugins);
const halving = script("onSpeaker(samples) { for (let at = 0; at < samples.length; at++) samples[at] /= 2; }");
const mixer = await add("mixer", {}, { "mixer.priority": 90 });
const plain = await add("none", {});
const hosts = [
  await add("events", { "beep.ts": example("roger-beep.ts") }),
  await add("hook", { "halving.ts": halving }),
  await add("mumble", { "probe.so": await compileProbe(folder) }),
];
const pluginOf = ({ child: { pid } }) => ({
  child: { pid: Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")) },
});

try {
  await agreement(await Promise.all(lan.rooms.map((room) => room.start())));
  await Bun.sleep(60_000);
  const all = [plain, ...hosts.flatMap((host) => [host, pluginOf(host)])];
  console.log(`On ${machine()}\n| | None | Events: station | plugin | Hook: station | plugin | C: station | plugin |`);
  await reportCost("At rest", all, () => Bun.sleep(30_000));
  await reportCost("Listening", all, () => mixer.talk(READING));
  for (const host of hosts) {
    const [{ file, memoryBytes, missedDeadlines }] = (await host.call("GET", "/plugins")).plugins;
    console.log(`${file}: ${(memoryBytes / 2 ** 20).toFixed(0)} MB of its own, ${missedDeadlines} deadlines missed`);
  }
} finally {
  await lan.close();
  rmSync(folder, { recursive: true });
}
