// The fields of a request for an announcement, the same over HTTP and MQTT.
import * as v from "valibot";
import { lengthOf, printable, truthOf } from "../common/text.ts";
import type { Audience } from "../intercom/audience.ts";
import { CHIMES, type Chime } from "./chimes.ts";

const MAX_TEXT_LENGTH = 500;
const MAX_URL_LENGTH = 2048;
/** A language with its region and variant, such as en-us+f3. Never a path or a flag. */
export const VOICE_NAME = /^(?=.{2,40}$)[a-z]+(-[a-z0-9]+)*(\+\w+)?$/i;

export interface Order {
  /** It comes before the text or the URL. */
  readonly chime?: Chime;
  readonly text?: string;
  readonly voice?: string;
  readonly url?: string;
  readonly audience: Audience;
  readonly urgent: boolean;
}

const text = v.string("must be a string");
/** Takes strings too, since a Home Assistant template writes "True". */
const truth = v.pipe(
  v.union([v.boolean(), v.string(), v.number()], "must be true or false"),
  v.transform((given) => truthOf(`${given}`)),
  v.boolean("must be true or false"),
);
const chimes = `must be true, false or one of ${CHIMES.join(", ")}`;

export const OrderBody = v.strictObject({
  text: v.optional(
    v.pipe(
      v.union([text, v.number()], "must be a string"),
      v.transform((given) => printable(`${given}`.replace(/\s+/g, " "))),
      v.check((words) => lengthOf(words) <= MAX_TEXT_LENGTH, `has more than ${MAX_TEXT_LENGTH} characters`),
    ),
  ),
  url: v.optional(
    v.pipe(
      text,
      v.trim(),
      v.maxLength(MAX_URL_LENGTH, `has more than ${MAX_URL_LENGTH} characters`),
      v.check((url) => /^https?:$/.test(URL.parse(url)?.protocol ?? ""), "must be an http:// or https:// URL"),
    ),
  ),
  chime: v.optional(
    v.pipe(
      v.union([v.boolean(), text], chimes),
      v.transform((given) => truthOf(`${given}`) ?? `${given}`.trim().toLowerCase()),
      v.union([v.boolean(), v.picklist(CHIMES)], chimes),
    ),
  ),
  voice: v.optional(v.pipe(text, v.trim(), v.regex(VOICE_NAME, "must name a voice, such as en-us or de"))),
  station: v.optional(text),
  channel: v.optional(text),
  all: v.optional(truth),
  urgent: v.optional(truth),
});
export type OrderBody = v.InferOutput<typeof OrderBody>;

/** Returns the reason if the fields do not go together. */
export function orderOf(body: OrderBody, usual: Audience): Order | string {
  const { text, url, voice, station, channel, all, urgent = false } = body;
  const chime = body.chime === true ? "ding" : body.chime || undefined;
  const named = [station !== undefined && { station }, channel !== undefined && { channel }, all && ("all" as const)];
  const audiences = named.filter((each) => each !== false && each !== undefined);
  if (audiences.length > 1) return 'give one of "station", "channel" and "all"';
  if (text && url) return 'give "text" or "url", not both';
  if (!text && !url && !chime) return "there is nothing to announce; give text, a URL or a chime";
  return { chime, text, url, voice, urgent, audience: audiences.at(0) ?? usual };
}
