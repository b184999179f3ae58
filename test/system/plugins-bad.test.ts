// Recorded speech goes on beside each kind of bad plugin, with the deadline that a station has by default.
import { beforeAll, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LONG_SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { enterLab } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { compileProbe, pluginRooms, script } from "../support/plugins/rooms.ts";
import { scratchFolders } from "../support/scratch.ts";
import { share } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const room = pluginRooms(scratch);
const DEFAULT = { "plugins.deadline_ms": 3 };

beforeAll(enterLab);

/** It goes wrong half a second into the sound. */
const inHook = (hook, deed) => script(`frames: 0, kept: [], ${hook}() { if (++this.frames > 50) { ${deed} } }`);

/** The plugins run at the mixer, which listens, and at the talker. */
async function speakBeside(atListener, atTalker) {
  const hall = await (await room("Hall", atListener, { ...DEFAULT, "mixer.priority": 90 })).start();
  const kitchen = await (await room("Kitchen", atTalker, DEFAULT)).start();
  for (const [station, plugins] of [
    [hall, atListener],
    [kitchen, atTalker],
  ]) {
    for (const file of Object.keys(plugins).filter((each) => each !== "orders")) await station.becomes(file, "running");
  }
  await agreement([hall, kitchen]);
  const elections = () => kitchen.entries.filter(({ message }) => message === "mixer changed").length;
  const before = elections();
  hall.mark();
  await kitchen.talk(LONG_SENTENCE);
  await quiet([hall]);
  expect(share(traceSpeech(LONG_SENTENCE, hall.heard()))).toBeGreaterThan(0.95);
  expect(elections()).toBe(before);
  return { hall, kitchen };
}

const faultOf = async (station, file) => (await station.becomes(file, "failed")).fault;

test("one that throws, and one that segfaults", async () => {
  const { hall, kitchen } = await speakBeside(
    { "throws.ts": inHook("onSpeaker", 'throw new RangeError("oops");') },
    { "probe.so": await compileProbe(scratch()), orders: "fate segfault 0\n" },
  );
  expect(await faultOf(hall, "throws.ts")).toBe("it threw RangeError: oops (line 2)");
  expect(await faultOf(kitchen, "probe.so")).toBe("it crashed with a segmentation fault (SIGSEGV)");
});

test("one that spins in its hook, and one that is always late", async () => {
  const late = script("onSpeaker(samples) { Bun.sleepSync(30); samples.fill(0); }");
  const { hall, kitchen } = await speakBeside({ "late.ts": late }, { "spins.ts": inHook("onMicrophone", "for (;;);") });
  expect(await faultOf(kitchen, "spins.ts")).toBe("it did not answer for 5 s");
  const { status, missedDeadlines } = await hall.plugin("late.ts");
  expect([status, missedDeadlines > 3, hall.logged("plugin bypassed").plugin]).toEqual(["running", true, "late.ts"]);
});

test("ones that leak, in TypeScript and in C", async () => {
  const leaks = inHook("onSpeaker", "this.kept.push(Buffer.alloc(2 ** 24, 1));");
  const { hall, kitchen } = await speakBeside({ "leaks.ts": leaks }, {});
  kitchen.put("probe.so", await compileProbe(scratch()));
  writeFileSync(join(kitchen.pluginFolder, "orders"), "leak - 0\n");
  await kitchen.call("POST", "/plugins/reload", {});
  const cause = "it took more than 128 MB of memory (plugins.memory_mb)";
  expect([await faultOf(hall, "leaks.ts"), await faultOf(kitchen, "probe.so")]).toEqual([cause, cause]);
});

test("one whose own thread spins, while it answers", async () => {
  const { hall } = await speakBeside({ "probe.so": await compileProbe(scratch()), orders: "spin - 0\n" }, {});
  expect(await faultOf(hall, "probe.so")).toBe("it kept a processor busy for 10 s");
});
