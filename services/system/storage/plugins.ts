import * as v from "valibot";
import { OwnSettings } from "./own-settings.ts";

export const PluginsFile = v.object({
  plugins: v.array(v.object({ file: v.string(), enabled: v.boolean(), settings: OwnSettings })),
});
export type PluginsFile = v.InferOutput<typeof PluginsFile>;

/** What the owner has chosen for one plugin. It outlasts the plugin's file, which may come back. */
export type PluginChoices = PluginsFile["plugins"][number];

/** A backup's plugin choices. A plugin that is disabled now stays so, unless the backup lists it. */
export function restoredPlugins(backup: PluginsFile | null, own: PluginsFile | null): PluginsFile | null {
  const restored = backup?.plugins ?? [];
  const kept = (own?.plugins ?? []).filter(
    ({ file, enabled }) => !enabled && !restored.some((each) => each.file === file),
  );
  return backup || kept.length > 0 ? { plugins: [...restored, ...kept] } : null;
}
