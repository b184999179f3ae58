// HOLLER_FUZZ multiplies the number of cases. HOLLER_FUZZ_CASE runs the one that a failure names.
import { expect, test } from "bun:test";
import { Mutator } from "../support/mutator.ts";

const SCALE = Number(process.env.HOLLER_FUZZ ?? 1);
const ONLY = process.env.HOLLER_FUZZ_CASE;

/** `check` returns whether its input got through. Unless some does, the cases have tested only the first refusal. */
export function fuzz(name, cases, check) {
  const numbers = ONLY ? [Number(ONLY)] : Array.from({ length: Math.ceil(cases * SCALE) }, (_, at) => at);
  const run = async () => {
    let taken = 0;
    for (const number of numbers) {
      try {
        if (await check(new Mutator(`${name} ${number}`))) taken++;
      } catch (error) {
        console.error(`To replay: HOLLER_FUZZ_CASE=${number} bun test ./test/fuzz -t "${name}"`);
        throw error;
      }
    }
    if (SCALE !== 1) console.log(`${numbers.length} cases, ${taken} taken`);
    if (!ONLY) expect(taken).toBeGreaterThan(numbers.length / 50);
  };
  test(name, run, 60_000 * Math.max(1, SCALE));
}

/** The result, or undefined after the parser's own error. Any other fails the case. */
export function unlessRefused(isStated, parse) {
  try {
    return parse();
  } catch (error) {
    if (!isStated(error)) throw error;
  }
}

export const isA = (kind) => (error) => error instanceof kind;

/** Whether it can be shown on one line of a terminal. */
export function isPrintable(text) {
  return text.isWellFormed() && !/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u.test(text);
}

export function isSound(samples) {
  // A resampler or a codec overshoots full scale a little.
  return samples.every((sample) => Math.abs(sample) <= 4);
}
