import { expect, test } from "bun:test";
import { runTrial } from "./trial.ts";

const [SEEDS, BATCH] = [300, 20];
const FIRSTS = Array.from({ length: SEEDS / BATCH }, (_, index) => 1 + BATCH * index);

test.each(FIRSTS)(
  `the invariants hold through ${BATCH} storms from seed %d`,
  async (first) => {
    let voicePackets = 0;
    for (let seed = first; seed < first + BATCH; seed++) voicePackets += (await runTrial(seed)).voicePackets;
    expect(voicePackets).toBeGreaterThan(1000);
  },
  240_000,
);

test("a seed replays to the last byte", async () => {
  const [first, again, other] = [await runTrial(3), await runTrial(3), await runTrial(4)];
  expect(again).toEqual(first);
  expect(other.ending).not.toBe(first.ending);
});
