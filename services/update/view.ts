import * as v from "valibot";

export const Outcome = v.object({ ok: v.boolean(), message: v.string() });

export const UpdateView = v.object({
  /** The version and the time of the running system's build. */
  release: v.string(),
  slot: v.string(),
  phase: v.picklist(["idle", "installing", "restarting", "trial"]),
  /** Of the installing. */
  percent: v.number(),
  /** Of the latest update. */
  outcome: v.nullable(Outcome),
});
export type UpdateView = v.InferOutput<typeof UpdateView>;

/** What a station says of itself before an update, and during the trial that follows. */
export const Health = v.strictObject({
  /** Changes when the station starts again. */
  run: v.string(),
  /** The parts that do not work. */
  failing: v.pipe(v.array(v.string()), v.maxLength(64)),
});
export type Health = v.InferOutput<typeof Health>;
