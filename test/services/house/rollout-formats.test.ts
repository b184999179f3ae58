// Half the house runs the next release midway. Add samples here, and do not change them.
import { expect, test } from "bun:test";
import * as v from "valibot";
import { Part, Plan, RolloutFile } from "../../../services/house/update/formats.ts";
import { hasEnded } from "../../../services/house/update/view.ts";

const ID = "0123456789abcdef";
const NONCE = "ab".repeat(16);
const END = { state: "rolled back", percent: 0, detail: "it did not come up" };
const PART = { version: 1, system: { release: "0.2.0+1", busy: false }, plan: NONCE, progress: [{ id: ID, ...END }] };
const PLAN = {
  version: 1,
  id: NONCE,
  bundle: { sha256: "cd".repeat(32), size: 209_340_460, release: "0.2.1+2" },
  source: ID,
  urls: ["http://192.0.2.1"],
  steps: [{ id: ID, epoch: NONCE, from: "0.2.0+1" }],
  others: [{ id: ID, state: "left out", percent: 0, detail: "it was off" }],
  skipped: [ID],
  cancelled: false,
};

test.each([
  ["plan", Plan, PLAN],
  ["report", Part, PART],
  ["file", RolloutFile, { plan: NONCE, ends: { [ID]: END }, tries: 1, past: [NONCE] }],
])("the %s of 0.2.0 is read whole, even with a later release's fields", (_, schema, sample) => {
  expect(v.parse(schema, { ...sample, later: true })).toEqual(sample);
});

test("a later release's state does not let the next station begin", () => {
  const { progress } = v.parse(Part, { ...PART, progress: [{ id: ID, ...END, state: "migrating" }] });
  expect(progress.map(hasEnded)).toEqual([false]);
});
