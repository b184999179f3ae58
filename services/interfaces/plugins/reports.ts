// A plugin can write to the descriptor itself, so the station takes nothing from it unchecked.
import * as v from "valibot";
import { oneLine } from "../../common/text.ts";
import { HOOK_POINTS } from "../../engine/audio/hook.ts";
import { BUTTON_MODES } from "../../intercom/state.ts";
import { Letter } from "../../protocol/data.ts";
import { Count, MAX_STATIONS } from "../../protocol/schemas.ts";
import { MAX_SETTINGS, OwnSettings } from "../../system/storage/own-settings.ts";
import type { Report, Request } from "./messages.ts";

function line(maxLength: number): v.GenericSchema<unknown, string> {
  return v.pipe(
    v.string(),
    v.transform((text) => oneLine(text, maxLength)),
  );
}

const CheckedRequest: v.GenericSchema<unknown, Request> = v.variant("type", [
  v.object({ type: v.literal("command"), command: v.unknown() }),
  v.object({ type: v.literal("save"), changes: v.unknown() }),
  v.object({ type: v.literal("play"), samples: v.instance(Uint8Array<ArrayBufferLike>) }),
  v.object({
    type: v.literal("data"),
    letter: Letter,
    to: v.nullable(v.pipe(v.array(v.string()), v.maxLength(MAX_STATIONS))),
  }),
  v.object({ type: v.literal("button-mode"), mode: v.picklist(BUTTON_MODES) }),
  v.object({ type: v.literal("voice-threshold"), threshold: v.number() }),
]);

const About = v.object({
  ...{ name: line(100), version: line(40), author: line(100), description: line(500) },
  defaults: OwnSettings,
  secrets: v.pipe(v.array(v.string()), v.maxLength(MAX_SETTINGS)),
});

const CheckedReport: v.GenericSchema<unknown, Report> = v.variant("type", [
  v.object({ type: v.literal("about"), about: About }),
  v.object({ type: v.literal("ready"), points: v.array(v.picklist(HOOK_POINTS)) }),
  v.object({ type: v.literal("log"), text: v.string() }),
  v.object({ type: v.literal("request"), serial: Count, request: CheckedRequest }),
  v.object({ type: v.literal("pong") }),
  v.object({ type: v.picklist(["failed", "refused"]), cause: v.string() }),
]);

/** Throws if the message is no valid report. */
export function parseReport(message: unknown): Report {
  return v.parse(CheckedReport, message, { abortEarly: true });
}
