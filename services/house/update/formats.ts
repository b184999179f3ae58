// What is signed, told and stored in an update of all. Half the house runs the next release midway, so only add to these.
import * as v from "valibot";
import { Nonce, Report, Words } from "../../protocol/house.ts";
import { Count, Id, MAX_KNOWN } from "../../protocol/schemas.ts";
import { Bundle } from "../../system/update/bundle.ts";
import { STATES } from "./view.ts";

/** Names both the plan in the ledger and the part of a report. */
export const TOPIC = "update";
export const MAX_PAST = 16;

const listOf = <Item>(item: v.GenericSchema<unknown, Item>): v.GenericSchema<unknown, Item[]> =>
  v.pipe(v.array(item), v.maxLength(MAX_KNOWN + 1));

export const Progress = v.object({
  /** A later release's new state counts as not having ended. */
  state: v.fallback(v.picklist(STATES), "waiting"),
  percent: v.fallback(v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(100)), 0),
  /** Why it waits, failed or was left out. */
  detail: v.nullable(Words),
});
export type Progress = Readonly<v.InferOutput<typeof Progress>>;

const Progresses = listOf(v.object({ id: Id, ...Progress.entries }));

/** `epoch` is null for a station of 0.1.0, which the source updates. `from` is the release that the update replaces. */
export const Step = v.object({ id: Id, epoch: v.nullable(Nonce), from: Words });
export type Step = Readonly<v.InferOutput<typeof Step>>;

export const Plan = v.object({
  version: v.literal(1),
  id: Nonce,
  bundle: Bundle,
  source: Id,
  /** The only places from which the bundle is fetched. */
  urls: Report.entries.urls,
  steps: listOf(Step),
  /** The stations that had no turn from the start. */
  others: Progresses,
  /** Those that the owner has since chosen to go on without. */
  skipped: listOf(Id),
  cancelled: v.boolean(),
});
export type Plan = Readonly<v.InferOutput<typeof Plan>>;

export const Part = v.object({
  version: v.literal(1),
  /** Null unless it runs the image, and absent while its helper does not answer. */
  system: v.nullish(v.object({ release: Words, busy: v.boolean() })),
  plan: v.nullable(Nonce),
  /** Its own. The source adds every end that it knows of, and the progress of the stations that it updates. */
  progress: Progresses,
});
export type Part = Readonly<v.InferOutput<typeof Part>>;

export const RolloutFile = v.object({
  plan: v.nullable(Nonce),
  /** How each turn ended. The first word counts, so no station can take a rollback back. */
  ends: v.record(Id, Progress),
  /** The installs that this station has begun for the plan. */
  tries: Count,
  /** Earlier plans, which never count again. */
  past: v.pipe(v.array(Nonce), v.maxLength(MAX_PAST)),
});
export type RolloutFile = Readonly<v.InferOutput<typeof RolloutFile>>;

export function progress(state: Progress["state"], detail: string | null = null, percent = 0): Progress {
  return { state, percent, detail };
}
