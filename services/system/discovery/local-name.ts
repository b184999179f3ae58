import type { State } from "../../intercom/state.ts";

/** RFC 1035 allows 63, and a suffix may follow. */
const MAX_LABEL_LENGTH = 58;
const MAX_WITH_SUFFIX = 63;

function labelOf(name: string): string {
  const plain = name
    .toLowerCase()
    .replaceAll("ß", "ss")
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "");
  return plain
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, MAX_LABEL_LENGTH)
    .replace(/^-|-$/g, "");
}

/** `Küche 2` becomes `kuche-2.local`. Of several members that would share a name, the lowest id keeps it. */
export function localNameOf({ id, name, membership }: State): string {
  const label = labelOf(name);
  if (label === "") return `holler-${id}.local`;
  const taken = membership.members.some((member) => member.id < id && labelOf(member.name) === label);
  return `${taken ? `${label}-${id.slice(0, 4)}` : label}.local`;
}

/** Whether a member with a higher id shares the name, and so must leave it to this station. */
export function inheritsName({ id, name, membership }: State): boolean {
  return membership.members.some((member) => member.id > id && labelOf(member.name) === labelOf(name));
}

/** The fallback name after `losses` conflicts: `hall.local` becomes `hall-3f2a.local`, then `hall-3f2a-2.local`. */
export function otherNameFor(wanted: string, id: string, losses: number): string {
  const mark = `-${id.slice(0, 4)}`;
  const label = wanted.replace(/\.local$/, "");
  const isMarked = label.endsWith(mark);
  const count = losses + Number(isMarked);
  const suffix = count === 1 ? mark : `${mark}-${count}`;
  return `${(isMarked ? label.slice(0, -mark.length) : label).slice(0, MAX_WITH_SUFFIX - suffix.length)}${suffix}.local`;
}
