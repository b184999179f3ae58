import * as v from "valibot";
import type { KnobEvent } from "../../../hal/board.ts";
import type { RulingKind } from "../../group/schemas.ts";
import type { Command, Refusal } from "../../intercom/commands.ts";
import type { Intercom } from "../../intercom/intercom.ts";
import { type Status, statusOf } from "../../intercom/status.ts";
import { pngOf } from "../../panel/png.ts";
import { ChatAnswer, EventsAnswer, StatusAnswer } from "../answers.ts";
import type { Host } from "../host.ts";
import { flag, Refused, type Route, route, text } from "../route.ts";

const HTTP_STATUS: Record<Refusal["reason"], number> = { invalid: 400, unknown: 404, conflict: 409 };
const MAX_DETENTS = 1000;

function whole(min: number, max: number): v.GenericSchema<unknown, number> {
  const message = `must be a whole number from ${min} to ${max}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(min, message), v.maxValue(max, message));
}

const done = v.optional(v.literal(true, "must be true"));
export const KnobBody = v.strictObject({ turn: v.optional(whole(-MAX_DETENTS, MAX_DETENTS)), click: done, hold: done });

/** Null unless the body names exactly one thing to do. */
export function knobEventOf(body: v.InferOutput<typeof KnobBody>): KnobEvent | null {
  if (Object.keys(body).length !== 1) return null;
  return body.turn === undefined ? { type: body.click ? "click" : "hold" } : { type: "turn", detents: body.turn };
}

export function throwIfRefused(refusal: Refusal | null): void {
  if (refusal) throw new Refused(HTTP_STATUS[refusal.reason], refusal.message);
}

export async function obey(intercom: Intercom, command: Command): Promise<void> {
  throwIfRefused(await intercom.send(command));
}

function moderate(kind: RulingKind, peer: string, active: boolean): Command {
  return { type: "moderate", kind, peer, active };
}

/** Each command answers with the status after it took effect. */
export function intercomRoutes({ intercom, panel, events }: Host): Route[] {
  const status = (): Status => statusOf(intercom.state);
  const run = (command: Command): Promise<Status> => obey(intercom, command).then(status);
  const plain = (path: string, summary: string, command: Command): Route =>
    route("POST", path, { summary, answer: StatusAnswer, handle: () => run(command) });

  /** Unknown fields are refused: a misspelt `target` would otherwise send a private call to every room. */
  const withBody = <Fields extends v.ObjectEntries>(
    line: `${"PUT" | "POST"} /${string}`,
    summary: string,
    fields: Fields,
    toCommand: (body: v.InferOutput<v.StrictObjectSchema<Fields, undefined>>) => Command,
  ): Route => {
    const [method, path] = line.split(" ") as [Route["method"], string];
    const body = v.strictObject(fields);
    return route(method, path, { summary, body, answer: StatusAnswer, handle: (given) => run(toCommand(given)) });
  };
  const peer = text;

  return [
    route("GET", "/status", { summary: "The status", answer: StatusAnswer, handle: status }),
    route("GET", "/events", {
      summary: "The latest events",
      answer: EventsAnswer,
      handle: () => ({ events: events.list() }),
    }),
    route("GET", "/chat", {
      summary: "The latest text in the channel",
      answer: ChatAnswer,
      handle: () => ({ lines: intercom.state.chat }),
    }),
    withBody("POST /chat", "Write to the channel", { text }, (body) => ({ type: "write", ...body })),
    withBody(
      "PUT /ptt",
      "Hold or release the button",
      { pressed: flag, target: v.nullish(text) },
      ({ pressed, target }) => (pressed ? { type: "press", target } : { type: "release" }),
    ),
    route("POST", "/panel", {
      summary: "Work the knob",
      body: KnobBody,
      answer: StatusAnswer,
      // What the knob is refused shows on the screen, as it would for a hand.
      async handle(body): Promise<Status> {
        const event = knobEventOf(body);
        if (!event) throw new Refused(400, 'give one of "turn", "click" and "hold"');
        await panel.operate(event);
        return status();
      },
    }),
    route("GET", "/panel/screen.png", {
      summary: "The display, 128 by 64",
      answer: "image/png",
      handle: async () => new Response(await pngOf(panel.remotePicture), { headers: { "content-type": "image/png" } }),
    }),
    withBody("PUT /volume", "Set the volume", { volume: whole(0, 100) }, (body) => ({ type: "volume", ...body })),
    withBody("PUT /do-not-disturb", "Keep speech for later", { on: flag }, (body) => ({
      type: "do-not-disturb",
      ...body,
    })),
    plain("/relay", "Pulse the relay", { type: "pulse" }),
    plain("/speaker-test", "Play three tones", { type: "test-speaker" }),
    withBody("PUT /microphone-test", "Open the microphone for its level alone", { on: flag }, ({ on }) => ({
      type: on ? "test-microphone" : "release",
    })),
    withBody("PUT /channel", "Join a channel", { channel: text }, (body) => ({ type: "join", ...body })),
    withBody("PUT /mute", "Mute this station", { muted: flag }, (body) => ({ type: "mute", ...body })),
    withBody("PUT /deafen", "Deafen this station", { deafened: flag }, (body) => ({ type: "deafen", ...body })),
    withBody("PUT /block", "Block a station, or someone on Mumble", { peer, blocked: flag }, (body) => ({
      type: "block",
      ...body,
    })),
    withBody("POST /kick", "Kick a station, as host", { peer }, (body) => moderate("kick", body.peer, true)),
    withBody("PUT /force-mute", "Force-mute a station, as host", { peer, silenced: flag }, (body) =>
      moderate("silence", body.peer, body.silenced),
    ),
    withBody("PUT /ban", "Ban a station, as host", { peer, banned: flag }, (body) =>
      moderate("ban", body.peer, body.banned),
    ),
  ];
}
