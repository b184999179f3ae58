import type { Gesture, State } from "./state.ts";

/** What was done to the button and the knob between two states. The page's button, and the API's, arrive as commands. */
export function gesturesOf({ gesture, press }: State, previous: State): Gesture[] {
  const isNew = press?.serial !== previous.press?.serial;
  return [
    isNew && previous.press?.by === "command" && ({ type: "release", byHand: false } as const),
    isNew && press?.by === "command" && ({ type: "press", byHand: false } as const),
    gesture !== previous.gesture && gesture,
  ].filter((each) => each !== false && each !== null);
}
