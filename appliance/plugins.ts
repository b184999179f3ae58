import { resolve } from "node:path";
import { REAL_CLOCK } from "../hal/clock.ts";
import { Plugins } from "../services/plugins/plugins.ts";
import type { Station } from "./station.ts";

export function pluginFolderIn(dataDirectory: string): string {
  return resolve(dataDirectory, "plugins");
}

export function pluginsOf(station: Station): Plugins {
  const { intercom, voice, admin, automation, data, options } = station;
  return new Plugins({
    intercom,
    announcer: automation.announcer,
    clock: REAL_CLOCK,
    log: options.logbook.log,
    folders: [pluginFolderIn(options.dataDirectory), ...(options.morePlugins ? [options.morePlugins] : [])],
    file: data.plugins,
    configure: (changes) => admin.patchConfig(changes),
    configured: () => ({
      channels: station.panel.options.channels,
      voiceThreshold: station.settings["button.voice_threshold"],
    }),
    memoryLimitMb: () => station.settings["plugins.memory_mb"],
    setHooks: (hooks) => voice.call({ type: "hooks", hooks, deadlineMs: station.settings["plugins.deadline_ms"] }),
  });
}
