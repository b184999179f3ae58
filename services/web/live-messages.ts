// What a page and its station say to each other over the WebSocket. Binary messages are 48 kHz mono s16le.
import * as v from "valibot";
import { MAX_NAME_LENGTH } from "../common/text.ts";
import type { LinkFigures } from "../group/link-quality.ts";
import type { LoggedEvent } from "../intercom/event-log.ts";
import type { ChatEntry, Notice } from "../intercom/state.ts";
import type { Status } from "../intercom/status.ts";
import type { BrokerAnswer, GroupAnswer } from "./answers.ts";
import { text } from "./route.ts";
import { KnobBody } from "./routes/intercom.ts";

export const FromPage = v.variant("type", [
  /** The station's own button, its microphone for the meter, or the browser's microphone. */
  v.strictObject({ type: v.literal("hold"), what: v.picklist(["button", "meter", "talk"]), target: v.nullish(text) }),
  v.strictObject({ type: v.literal("release") }),
  v.strictObject({ type: v.literal("alive") }),
  v.strictObject({ type: v.literal("knob"), knob: KnobBody }),
  v.strictObject({
    type: v.literal("join"),
    name: v.pipe(text, v.maxLength(4 * MAX_NAME_LENGTH, "is too long")),
    channel: v.optional(text),
  }),
  v.strictObject({ type: v.literal("channel"), channel: text }),
  v.strictObject({ type: v.literal("leave") }),
]);
export type FromPage = v.InferOutput<typeof FromPage>;
export type Held = Extract<FromPage, { type: "hold" }>["what"];

export interface View {
  readonly status: Status;
  readonly group: GroupAnswer;
  readonly link: LinkFigures | null;
  readonly broker: BrokerAnswer;
  /** Those to offer. */
  readonly channels: readonly string[];
}

export interface GuestView {
  readonly status: Status;
  readonly notice: Notice | null;
}

export type ToPage =
  | { readonly type: "view"; readonly view: View }
  /** The display's memory in base64: 8 rows of 128 bytes, each a column of 8 pixels with the top one in bit 0. */
  | { readonly type: "screen"; readonly screen: string }
  | { readonly type: "events"; readonly events: readonly LoggedEvent[] }
  | { readonly type: "chat"; readonly lines: readonly ChatEntry[] }
  | { readonly type: "guest"; readonly guest: GuestView | null }
  /** The hold is over, and not by the page's doing. */
  | { readonly type: "released" }
  | { readonly type: "error"; readonly error: string }
  | { readonly type: "alive" };
