import type { Errand } from "../mumble/errands.ts";
import type { VoiceRequest } from "../voice/messages.ts";
import type { Refusal } from "./commands.ts";
import type { Notice, State } from "./state.ts";

export type ServerRequest = Errand | { readonly action: "dial" } | { readonly action: "hang-up" };

export interface Outcome {
  readonly state: State;
  readonly refusal?: Refusal;
  /** To be put to the voice engine, which has the last word. */
  readonly request?: VoiceRequest;
  /** The same for the trunk. */
  readonly serverRequest?: ServerRequest;
}

export function conflict(state: State, message: string): Outcome {
  return { state, refusal: { reason: "conflict", message } };
}

export function notify(state: State, kind: Notice["kind"], detail = ""): State {
  return { ...state, notice: { serial: (state.notice?.serial ?? 0) + 1, kind, detail } };
}

export function withFault(state: State, part: string, fault: string | null): State {
  if ((state.faults[part] ?? null) === fault) return state;
  const { [part]: _, ...others } = state.faults;
  return { ...state, faults: fault === null ? others : { ...others, [part]: fault } };
}
