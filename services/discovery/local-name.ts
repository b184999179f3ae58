import type { State } from "../intercom/state.ts";

/** RFC 1035 allows 63, and a suffix may follow. */
const MAX_LABEL_LENGTH = 58;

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
