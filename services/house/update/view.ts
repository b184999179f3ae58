// An update of all as the API and the page show it.
import * as v from "valibot";

const FAILURES = ["rolled back", "failed"] as const;
/** A `current` station had the release already. */
const ENDS = ["done", "current", "left out", ...FAILURES] as const;
/** An install cannot be called back. */
const BEGUN = ["installing", "restarting", "trial"] as const;
export const STATES = ["waiting", "fetching", ...BEGUN, ...ENDS] as const;
export type TurnState = (typeof STATES)[number];

export const hasBegun = ({ state }: { state: TurnState }): boolean => BEGUN.some((each) => each === state);
export const hasFailed = ({ state }: { state: TurnState }): boolean => FAILURES.some((each) => each === state);
export const hasEnded = ({ state }: { state: TurnState }): boolean => ENDS.some((each) => each === state);

const text = v.string();
const named = { id: text, name: text };

export const TurnView = v.object({
  ...named,
  state: v.picklist(STATES),
  percent: v.number(),
  detail: v.nullable(text),
});
export type TurnView = v.InferOutput<typeof TurnView>;

export const RunView = v.object({
  id: text,
  release: text,
  state: v.picklist(["running", "done", "stopped", "cancelled"]),
  /** What happens now, what it waits for, or how it ended. */
  message: text,
  /** The id of the station whose turn it is. */
  turn: v.nullable(text),
  /** In the order of their turns, and then those that have none. */
  stations: v.array(TurnView),
});
export type RunView = v.InferOutput<typeof RunView>;

export const Candidate = v.object({
  ...named,
  release: v.nullable(text),
  /** Why an update that started now would leave it out. */
  obstacle: v.nullable(text),
  /** Only for a station of 0.1.0, which needs its own password: where its page is expected. */
  url: v.nullable(text),
});
export type Candidate = v.InferOutput<typeof Candidate>;

export const RolloutView = v.object({ update: v.nullable(RunView), stations: v.array(Candidate) });
export type RolloutView = v.InferOutput<typeof RolloutView>;
