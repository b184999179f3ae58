// Which stations a group has removed. It holds no secret, so it can outlive a factory reset, or leaving the group.
import { createHash } from "node:crypto";
import * as v from "valibot";
import { type Keyring, MAX_REMOVALS, withMembers, withStruck } from "../../engine/pairing/keyring.ts";
import type { StationId } from "../../protocol/keys.ts";
import { Count, Id, type Known, MAX_KNOWN } from "../../protocol/schemas.ts";
import type { Store } from "./stored-file.ts";

const MAX_GROUPS = 4;
/** Enough to tell one owner's groups apart, and too few to confirm a guess at a passphrase. */
const TAG_DIGITS = 4;

const Group = v.object({
  tag: v.string(),
  /** How many removals there were. A keyring with fewer is out of date. */
  removals: Count,
  removed: v.pipe(v.array(Id), v.maxLength(2 * MAX_REMOVALS + MAX_KNOWN)),
  stayed: v.pipe(v.array(Id), v.maxLength(MAX_KNOWN)),
});
type Group = v.InferOutput<typeof Group>;
export const RemovedFile = v.object({ groups: v.pipe(v.array(Group), v.maxLength(MAX_GROUPS)) });
export type RemovedFile = v.InferOutput<typeof RemovedFile>;

function tagOf({ key }: Keyring): string {
  return createHash("sha256").update(`holler group tag ${key}`).digest("hex").slice(0, TAG_DIGITS);
}

function removedFrom({ removals, struck }: Keyring): StationId[] {
  return [...removals.map(({ id }) => id), ...(struck?.ids ?? [])];
}

/** A member whose name is not known until it is met. */
export function namelessMember(id: StationId): Known[number] {
  return { id, name: `Station ${id.slice(0, 4)}` };
}

export class RemovedStations {
  constructor(private readonly file: Store<RemovedFile>) {}

  note(keyring: Keyring): void {
    const all = removedFrom(keyring);
    if (all.length === 0 || this.newerThan(keyring)) return;
    const tag = tagOf(keyring);
    const stayed = keyring.members.map(({ id }) => id);
    // A station can be paired again after its removal.
    const removed = [...new Set(all)].filter((id) => !stayed.includes(id));
    const others = (this.file.content?.groups ?? []).filter((group) => group.tag !== tag);
    this.file.save({ groups: [{ tag, removals: all.length, removed, stayed }, ...others].slice(0, MAX_GROUPS) });
  }

  hasStayed(keyring: Keyring, id: StationId): boolean {
    return this.newerThan(keyring)?.stayed.includes(id) ?? false;
  }

  /** The keyring for the station `self`, with the stations struck out whose removal it has missed. */
  applyTo(keyring: Keyring, self: StationId): Keyring {
    const group = this.newerThan(keyring);
    if (!group) return keyring;
    const isListed = (id: StationId): boolean => keyring.members.some((member) => member.id === id);
    const isOut = (id: StationId): boolean => removedFrom(keyring).includes(id) && !isListed(id);
    const unlisted = group.stayed.filter((id) => !isListed(id)).map(namelessMember);
    const missed = group.removed.filter((id) => id !== self && !isOut(id));
    return withStruck(withMembers(keyring, unlisted), missed);
  }

  private newerThan(keyring: Keyring): Group | undefined {
    const tag = tagOf(keyring);
    const known = removedFrom(keyring).length;
    return this.file.content?.groups.find((group) => group.tag === tag && group.removals > known);
  }
}
