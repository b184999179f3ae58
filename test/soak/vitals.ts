// What the soak measures, and how much of it may grow.
import { readdirSync } from "node:fs";
import { residentMegabytes } from "../bench/memory.ts";
import { median } from "../bench/report.ts";
import { babble, concat, peak, silence } from "../support/sound.ts";

const least = (values) => Math.min(...values);

/** A listener remembers a bad link for some five storms, so only the least delay of many shows whether it creeps. */
const FIGURES = [
  { title: "MB", key: "megabytes", summary: median, maxGrowth: 10 },
  { title: "descriptors", key: "descriptors", summary: median, maxGrowth: 2 },
  { title: "threads", key: "threads", summary: median, maxGrowth: 4 },
  { title: "least delay, ms", key: "delayMs", summary: least, maxGrowth: 20, minSamples: 40 },
  { title: "median delay, ms", key: "delayMs", summary: median, maxGrowth: null },
];
export const BOUNDS = FIGURES.filter(({ maxGrowth }) => maxGrowth !== null)
  .map(
    ({ title, maxGrowth, minSamples }) =>
      `${title}: ${maxGrowth}${minSamples ? ` (from ${minSamples} storms on)` : ""}`,
  )
  .join("; ");
/** As shares of the run. The first leaves the runtime time to compile what is hot. */
const PARTS = { early: [0.2, 0.4], late: [0.8, 1] };
const BEEP = concat([babble("beep", 50), silence(350)]);
const BEEPS = 4;

/** From the microphone's pipe to each speaker's. Null where the beep does not come. */
async function delaysOfBeep(talker, listeners) {
  for (const room of listeners) room.mark();
  const [began, delays, saying] = [performance.now(), new Map(), talker.say(BEEP)];
  while (Bun.peek.status(saying) === "pending" && delays.size < listeners.length) {
    await Bun.sleep(2);
    for (const room of listeners) {
      if (delays.has(room)) continue;
      if (peak(room.heard()) > 0.02) delays.set(room, performance.now() - began);
      room.chunks = [];
    }
  }
  await saying;
  return listeners.map((room) => delays.get(room) ?? null);
}

/** Throws if a listener hears nothing. */
export async function measureDelays(talker, listeners) {
  // With no target, it might answer a call from the storm.
  await talker.ptt(true, null);
  await talker.say(silence(300));
  const beeps = [];
  while (beeps.length < BEEPS) beeps.push(await delaysOfBeep(talker, listeners));
  await talker.ptt(false);
  return listeners.map((room, index) => {
    const heard = beeps.flatMap((delays) => delays[index] ?? []);
    if (heard.length === 0) throw new Error(`${room.settings.name} does not hear ${talker.settings.name} in a calm`);
    return Math.round(median(heard));
  });
}

export function vitalsOf(room) {
  const count = (folder) => readdirSync(`/proc/${room.child.pid}/${folder}`).length;
  return { megabytes: residentMegabytes(room), descriptors: count("fd"), threads: count("task") };
}

/** Each figure in the early part of a station's samples and in the late one. */
export function trendsOf(samples) {
  return FIGURES.map(({ title, key, summary, maxGrowth, minSamples = 0 }) => {
    const values = samples.flatMap((sample) => sample[key] ?? []);
    const [early, late] = [PARTS.early, PARTS.late].map(([from, to]) =>
      summary(values.slice(Math.floor(from * values.length), Math.ceil(to * values.length))),
    );
    return { title, early, late, grew: maxGrowth !== null && values.length >= minSamples && late - early > maxGrowth };
  });
}
