import { expect, test } from "bun:test";
import { LOOK_MS, Watchdog } from "../../../../services/interfaces/plugins/watchdog.ts";

/** Returns when it was stopped and why, or null after ten minutes. */
function watch({ ready = true, answers = () => true, share = () => 0, megabytes = () => 10, stepMs = () => LOOK_MS }) {
  let [now, processorMs, pinged] = [0, 0, false];
  const watchdog = new Watchdog(() => {
    pinged = true;
  });
  if (ready) watchdog.noteAnswer();
  while (now < 600_000) {
    processorMs += LOOK_MS * share(now);
    now += stepMs(now);
    const fault = watchdog.look(now, { memoryBytes: megabytes(now) * 2 ** 20, processorMs }, 128);
    if (fault) return [now / 1000, fault];
    if (pinged && answers(now)) watchdog.noteAnswer();
    pinged &&= !answers(now);
  }
  return null;
}

test.each([
  ["rests", {}],
  ["works hard in bursts", { share: (now) => (now % 20_000 < 6000 ? 1 : 0.2) }],
  ["is slow to answer", { answers: (now) => now % 4000 === 0 }],
  ["stood still with the station", { stepMs: (now) => (now === 5000 ? 90_000 : LOOK_MS) }],
])("a plugin that %s is left alone", (_, behaviour) => {
  expect(watch(behaviour)).toBeNull();
});

test.each([
  [{ ready: false }, 60.5, "it did not start within 60 s"],
  [{ answers: (now) => now < 10_000 }, 15, "it did not answer for 5 s"],
  [{ share: () => 1 }, 10.5, "it kept a processor busy for 10 s"],
  [{ ready: false, megabytes: (now) => now / 100 }, 13, "it took more than 128 MB of memory (plugins.memory_mb)"],
])("one that misbehaves is stopped (%#)", (behaviour, seconds, cause) => {
  expect(watch(behaviour)).toEqual([seconds, cause]);
});
