// The shapes of the answers about backups.
import * as v from "valibot";

const Named = { id: v.string(), name: v.string() };

/** One station in a backup, as it would be after a restore here. */
export const Outlook = v.object({
  ...Named,
  /** Whether the group of the station that is asked has it online, so that a restore would make a copy of it. */
  running: v.boolean(),
  /** The other stations that it would let in. */
  members: v.array(v.object(Named)),
  /** Those in the backup that are known to have been removed since. They stay out. */
  removed: v.array(v.object(Named)),
  warnings: v.array(v.string()),
});
export type Outlook = v.InferOutput<typeof Outlook>;

export const Preview = v.object({
  /** In seconds since 1970, by the clock of the station that made it. Release 0.1.0 does not say. */
  made: v.nullable(v.number()),
  stations: v.array(Outlook),
  /** The stations that a backup of the house lacks. */
  missing: v.array(v.object({ ...Named, why: v.string() })),
});
export type Preview = v.InferOutput<typeof Preview>;

export const Restored = v.object({ ...Named, warnings: v.array(v.string()) });
export type Restored = v.InferOutput<typeof Restored>;
