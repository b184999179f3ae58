import { resolve } from "node:path";
import type { VoiceThread } from "../services/engine/voice/thread.ts";
import { Plugins, type PluginsOptions } from "../services/interfaces/plugins/plugins.ts";
import { panelOptionsOf } from "./hardware-settings.ts";
import type { Part } from "./parts.ts";
import type { Settings } from "./settings/schema.ts";
import type { StationOptions } from "./station-options.ts";

export function pluginFolderIn(dataDirectory: string): string {
  return resolve(dataDirectory, "plugins");
}

interface PluginNeeds extends Pick<PluginsOptions, "intercom" | "announcer" | "clock" | "file" | "configure"> {
  readonly voice: VoiceThread;
  readonly options: Pick<StationOptions, "logbook" | "dataDirectory" | "morePlugins">;
  settings(): Settings;
}

export function pluginFoldersOf({ dataDirectory, morePlugins }: PluginNeeds["options"]): string[] {
  return [pluginFolderIn(dataDirectory), ...(morePlugins ? [morePlugins] : [])];
}

export function pluginsOf({ voice, options, settings, ...needs }: PluginNeeds): Plugins {
  return new Plugins({
    ...needs,
    log: options.logbook.log,
    folders: pluginFoldersOf(options),
    configured: () => ({
      channels: panelOptionsOf(settings()).channels,
      voiceThreshold: settings()["button.voice_threshold"],
    }),
    memoryLimitMb: () => settings()["plugins.memory_mb"],
    setHooks: (hooks) => voice.call({ type: "hooks", hooks, deadlineMs: settings()["plugins.deadline_ms"] }),
  });
}

export function pluginsPart(plugins: Plugins): Part {
  return {
    start: () => plugins.reload(),
    apply: ({ changed }) => changed.includes("plugins.deadline_ms") && plugins.setHooks(),
    stop: () => plugins.stop(),
  };
}
