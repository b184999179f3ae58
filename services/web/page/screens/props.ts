import type { Greeting } from "../../answers.ts";
import type { View } from "../../live-messages.ts";
import type { Line } from "../line.ts";
import type { Participant } from "../participant.ts";

/** What every signed-in screen gets. */
export interface ScreenProps extends View {
  readonly line: Line;
  readonly participant: Participant;
  readonly greeting: Greeting;
}
