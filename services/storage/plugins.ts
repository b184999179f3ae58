import * as v from "valibot";
import { OwnSettings } from "../plugins/own-settings.ts";

export const PluginsFile = v.object({
  plugins: v.array(v.object({ file: v.string(), enabled: v.boolean(), settings: OwnSettings })),
});
export type PluginsFile = v.InferOutput<typeof PluginsFile>;

/** What the owner has chosen for one plugin. It outlasts the plugin's file, which may come back. */
export type PluginChoices = PluginsFile["plugins"][number];
