import * as v from "valibot";

export const Outcome = v.object({
  ok: v.boolean(),
  message: v.string(),
  /** For the failure of an install with a ticket: `refused`, `interrupted` or `rolled back`. */
  cause: v.optional(v.string()),
});

export const UpdateView = v.object({
  /** The version and the time of the running system's build. */
  release: v.string(),
  slot: v.string(),
  phase: v.picklist(["idle", "installing", "restarting", "trial"]),
  /** The progress of the installation. */
  percent: v.number(),
  /** The result of the latest update. */
  outcome: v.nullable(Outcome),
  /** The update of all that the latest install belongs to, if any. */
  ticket: v.optional(v.string()),
});
export type UpdateView = v.InferOutput<typeof UpdateView>;

/** The station's health report, sent before an update and during the trial that follows. */
export const Health = v.strictObject({
  /** Identifies this run of the station, so that the helper notices a restart. */
  run: v.string(),
  /** The parts that do not work. */
  failing: v.pipe(v.array(v.string()), v.maxLength(64)),
});
export type Health = v.InferOutput<typeof Health>;
