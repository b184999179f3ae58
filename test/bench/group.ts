// Real stations with default settings, in network namespaces: how soon they agree, and what a cut link costs.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { RESTING_PERIOD_MS } from "../../services/engine/audio/feeder.ts";
import { LONG_SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { concat, share, silence } from "../support/sound.ts";
import { agreement, SOUND_DEFAULTS } from "../support/station-process.ts";
import { machine, median, spread } from "./report.ts";

const ROUNDS = Number(process.argv[2] ?? 10);
/** Within a stretch of the sentence that has no pause, in which a gap could hide. */
const CUT_AT_MS = 1500;

/** The pause that a listener gets: how much later the words after the cut come, and how much of them is lost. */
function gapMs(pieces) {
  const near = pieces.filter(({ spokenMs }) => Math.abs(spokenMs - CUT_AT_MS) < 600);
  const whole = near.filter(({ score }) => score >= 0.85);
  const delays = whole.map(({ delayMs }) => delayMs);
  return Math.max(...delays.slice(-8)) - median(delays.slice(0, 5)) + 40 * (near.length - whole.length);
}

async function round(folder) {
  const lan = await Lan.create(folder);
  try {
    const rooms = [];
    for (const name of ["hall", "kitchen", "garage"])
      rooms.push(await lan.add(name, { ...SOUND_DEFAULTS, "audio.enhance": false }));
    const started = performance.now();
    await Promise.all(rooms.map((room) => room.start()));
    const mixer = await agreement(rooms);
    const agreeMs = performance.now() - started;
    const [talker, listener] = rooms.filter((room) => room !== mixer);
    await Bun.sleep(1000);

    listener.mark();
    await talker.talk(LONG_SENTENCE);
    await quiet([listener]);
    const clean = listener.heard();

    listener.mark();
    await Promise.all([talker.talk(LONG_SENTENCE), Bun.sleep(CUT_AT_MS).then(mixer.cut)]);
    await quiet([listener]);
    // The silence that was written ahead of the mark is missing, so speech could seem to come before it was spoken.
    const [before, after] = [clean, listener.heard()].map((heard) =>
      traceSpeech(LONG_SENTENCE, concat([silence(RESTING_PERIOD_MS), heard]), 800),
    );
    return {
      "agreeing on a mixer, from process start (ms)": agreeMs,
      "gap with no cut (ms)": gapMs(before),
      "gap when the mixer's link is cut (ms)": gapMs(after),
      "speech intact with no cut (%)": 100 * share(before),
      "speech intact with the cut (%)": 100 * share(after),
    };
  } finally {
    await lan.close();
  }
}

const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const results = [];
try {
  for (let count = 0; count < ROUNDS; count++) results.push(await round(join(folder, `${count}`)));
} finally {
  rmSync(folder, { recursive: true });
}
console.log(`${ROUNDS} rounds on ${machine()}`);
const summary = Object.keys(results[0]).map((name) => {
  return [name, spread(results.map((result) => Math.round(result[name])))];
});
console.table(Object.fromEntries(summary));
