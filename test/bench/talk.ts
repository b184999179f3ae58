// What the terminal costs, beside a station with no screen that does the same.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { READING } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { LAUNCHER } from "../support/real-time.ts";
import { SOUND_DEFAULTS } from "../support/station-process.ts";
import { Terminal } from "../support/tmux.ts";
import { reportCost } from "./memory.ts";
import { machine } from "./report.ts";

const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const lan = await Lan.create(folder);
const add = async (name, settings) =>
  Object.assign(await lan.add(name, { ...SOUND_DEFAULTS, ...settings }), { holler: LAUNCHER });
const mixer = await add("mixer", { "mixer.priority": 90 });
const [plain, terminal] = [await add("plain"), new Terminal(await add("laptop"))];

try {
  await Promise.all([mixer.start(), plain.start(), terminal.open()]);
  await terminal.shows("3 stations");
  await Bun.sleep(60_000);
  const both = [{ child: terminal }, plain];
  console.log(`On ${machine()}\n| | holler talk | holler run |`);
  await reportCost("At rest", both, () => Bun.sleep(30_000));
  await reportCost("Listening", both, () => mixer.talk(READING));
} finally {
  await terminal.close();
  await lan.close();
  rmSync(folder, { recursive: true });
}
