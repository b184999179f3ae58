// What happened between two states, as events. docs/home-assistant.md lists them.
import type { Speaker } from "../audio/listener.ts";
import type { SelfTestResult } from "../audio/tone-probe.ts";
import { added } from "../common/added.ts";
import { gesturesOf } from "../intercom/gestures.ts";
import { type Gesture, nameOf, type State } from "../intercom/state.ts";
import { problemsOf } from "../intercom/status.ts";
import type { Receipt } from "../voice/messages.ts";

/** By the entity that shows them. */
export const EVENT_TYPES = {
  button: ["button_press", "button_release"],
  knob: ["knob_left", "knob_right", "knob_click", "knob_hold"],
  incoming_call: ["incoming_call"],
  missed_call: ["missed_call", "missed_message"],
  pairing: ["station_waiting", "station_paired"],
  report: ["announced", "self_test", "error"],
} as const;

export interface StationEvent {
  readonly event_type: (typeof EVENT_TYPES)[keyof typeof EVENT_TYPES][number];
  readonly [attribute: string]: unknown;
}

function gestureEvent(gesture: Gesture): StationEvent[] {
  const by = gesture.byHand ? "hand" : "page";
  if (gesture.type === "press" || gesture.type === "release") return [{ event_type: `button_${gesture.type}`, by }];
  if (gesture.type !== "turn") return [{ event_type: `knob_${gesture.type}`, by }];
  const { detents } = gesture;
  return detents === 0
    ? []
    : [{ event_type: detents < 0 ? "knob_left" : "knob_right", by, detents: Math.abs(detents) }];
}

function callEvents(state: State, previous: State): StationEvent[] {
  const caller = ({ id }: Speaker): object => ({ from: nameOf(state, id), from_id: id });
  const calls = added(state.hearing, previous.hearing, (each) => `${each.id} ${each.private}`).filter(
    (each) => each.private,
  );
  const events = calls.map((each): StationEvent => ({ event_type: "incoming_call", ...caller(each) }));
  const { latest } = state.missed;
  if (!latest || latest.serial === previous.missed.latest?.serial) return events;
  const call = latest.speakers.find((each) => each.private);
  return [...events, { event_type: call ? "missed_call" : "missed_message", ...caller(call ?? latest.speakers[0]) }];
}

function pairingEvents({ membership: { waiting, members } }: State, { membership: before }: State): StationEvent[] {
  const come = added(waiting, before.waiting, ({ id, code }) => `${id} ${code}`);
  const gone = added(before.waiting, waiting, ({ id }) => id);
  const paired = gone.filter(({ id, approved }) => approved && members.some((member) => member.id === id));
  return [
    ...come.map(({ id, name, code }): StationEvent => ({ event_type: "station_waiting", station: name, id, code })),
    ...paired.map(({ id, name }): StationEvent => ({ event_type: "station_paired", station: name, id })),
  ];
}

function announcedEvent(receipts: readonly Receipt[]): StationEvent {
  return {
    event_type: "announced",
    played: receipts.filter(({ refusal }) => refusal === null).map(({ name }) => name),
    skipped: receipts.filter(({ refusal }) => refusal !== null).map(({ name, refusal }) => ({ name, reason: refusal })),
  };
}

/** With no result, only the speaker was tried. */
export function selfTestEvent(state: State, tested: SelfTestResult | null): StationEvent {
  const event = (result: string, message: string): StationEvent => ({
    ...{ event_type: "self_test", result, message },
    problems: problemsOf(state),
  });
  if (!tested) return event("incomplete", "three tones were played; listening for them needs mqtt.allow_talk");
  if (!tested.hasSignal) return event("failed", "the microphone gives no signal");
  if (!tested.heard) return event("failed", "the microphone does not hear the speaker");
  return event("passed", `the microphone hears the speaker at ${Math.round(20 * Math.log10(tested.level))} dBFS`);
}

export function eventsOf(state: State, previous: State): StationEvent[] {
  const { announced, selfTest } = state;
  return [
    ...gesturesOf(state, previous).flatMap(gestureEvent),
    ...callEvents(state, previous),
    ...pairingEvents(state, previous),
    ...(announced && announced !== previous.announced ? [announcedEvent(announced)] : []),
    ...(selfTest !== previous.selfTest ? [selfTestEvent(state, selfTest)] : []),
  ];
}
