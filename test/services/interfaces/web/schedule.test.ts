import { expect, test } from "bun:test";
import { Schedule } from "../../../../services/interfaces/web/page/sound/schedule.ts";
import { PER_MS } from "../../../support/sound.ts";

const [SPEECH, PAUSE] = [5000, 20].map((level) => new Int16Array(10 * PER_MS).fill(level));

/** Ten seconds of pieces. Each one's delay in ms, or null if it was left out. */
function play(arrivalOf, pieceAt = () => SPEECH) {
  const schedule = new Schedule();
  return Array.from({ length: 1000 }, (_, index) => {
    const start = schedule.placeLive(arrivalOf(10 * index) * PER_MS, pieceAt(10 * index));
    return start === null ? null : start / PER_MS - 10 * index;
  });
}

const stall = (ms) => (at) => (at >= 1000 ? Math.max(at, 1000 + ms) : at);

test("pieces that come in bunches within the lead are all played, end to end", () => {
  const delays = play(
    (at) => 90 * Math.ceil(at / 90),
    (at) => (at % 500 < 200 ? PAUSE : SPEECH),
  );
  expect(new Set(delays)).toEqual(new Set([100]));
});

test("the delay of a stall is won back in the pauses, and no speech is lost", () => {
  const pieceAt = (at) => (at % 1000 >= 700 ? PAUSE : SPEECH);
  const delays = play(stall(600), pieceAt);
  expect(delays.filter((delay, index) => delay === null && pieceAt(10 * index) === SPEECH)).toEqual([]);
  expect([delays[100], delays[400]]).toEqual([700, 100]);
});

test("with no pause, it is won back within 4 s of the stall's end", () => {
  expect(new Set(play(stall(3000)).slice(810))).toEqual(new Set([100]));
});
