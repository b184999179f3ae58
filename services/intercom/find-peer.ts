import type { Refusal } from "../common/refusal.ts";
import { fold, MAX_NAME_LENGTH, printable, quote } from "../common/text.ts";
import { remotesOf } from "../engine/group/trunks.ts";
import type { StationId } from "../protocol/keys.ts";
import type { Named } from "./namesakes.ts";
import { answersTo } from "./namesakes.ts";
import type { State } from "./state.ts";

/** An id wins over a name, so a station cannot pass for another by taking its id as a name. */
export function findPeer(candidates: readonly Named[], wanted: string, noun = "station"): StationId | Refusal {
  const key = fold(printable(wanted));
  if (candidates.some(({ id }) => id === key)) return key;
  const ids = [...new Set(candidates.filter((each) => answersTo(each, key)).map(({ id }) => id))];
  if (ids.length === 1) return ids[0];
  const shown = quote(wanted.slice(0, 2 * MAX_NAME_LENGTH));
  if (ids.length === 0) return { reason: "unknown", message: `no ${noun} has the name or id ${shown}` };
  return { reason: "conflict", message: `several ${noun}s are called ${shown}; give an id: ${ids.join(", ")}` };
}

/** If no station was `found`, looks among the users and text authors on Mumble. They come last, so none can pose as a station. */
export function orRemote({ group, chat }: State, found: StationId | Refusal, wanted: string): StationId | Refusal {
  if (typeof found === "string" || found.reason !== "unknown") return found;
  const present = findPeer(remotesOf(group.roster), wanted);
  const isUnknown = typeof present !== "string" && present.reason === "unknown";
  return isUnknown
    ? findPeer(
        chat.filter(({ remote }) => remote),
        wanted,
      )
    : present;
}

/** Finds another station among the group's members and the stations in `absent`. */
export function findOther(state: State, absent: readonly Named[], wanted: string): StationId | Refusal {
  const id = findPeer([...state.group.roster.members, ...absent], wanted);
  return id === state.id ? { reason: "invalid", message: "that is this station itself" } : id;
}
