import * as v from "valibot";
import type { Refusal } from "../../../common/refusal.ts";
import { flag, type Route, route, text } from "../../../common/route.ts";
import { MASK } from "../../../common/text.ts";
import { PluginsView } from "../../plugins/view.ts";
import type { Host } from "../host.ts";
import { throwIfRefused } from "./intercom.ts";

const value = v.union([text, v.number(), flag], "must be text, a number, or true or false");

/** None of these can put a plugin on the station. */
export function pluginRoutes({ plugins }: Host): Route[] {
  const answer = async (work: Promise<Refusal | null>): Promise<PluginsView> => {
    throwIfRefused(await work);
    return plugins.view;
  };
  return [
    route("GET", "/plugins", {
      summary: "The plugins, each with its state, settings and log",
      answer: PluginsView,
      handle: () => plugins.view,
    }),
    route("PUT", "/plugins/enabled", {
      summary: "Enable or disable a plugin",
      body: v.strictObject({ file: text, enabled: flag }),
      answer: PluginsView,
      handle: ({ file, enabled }) => answer(plugins.setEnabled(file, enabled)),
    }),
    route("POST", "/plugins/reload", {
      summary: "Start a plugin afresh, or all that are in the folders now",
      body: v.strictObject({ file: v.optional(text) }),
      answer: PluginsView,
      handle: ({ file }) => answer(plugins.reload(file)),
    }),
    route("PATCH", "/plugins/settings", {
      summary: "Change some of a plugin's settings, and start it afresh",
      body: v.strictObject({ file: text, settings: v.record(text, value, "must be an object") }),
      answer: PluginsView,
      handle({ file, settings }): Promise<PluginsView> {
        const changes = Object.entries(settings).filter(([, given]) => given !== MASK);
        return answer(plugins.configure(file, Object.fromEntries(changes)));
      },
    }),
  ];
}
