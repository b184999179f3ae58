import type { Logbook } from "../services/common/log.ts";
import type { Parts } from "./parts.ts";
import { Change } from "./settings/change.ts";
import type { Key, Settings } from "./settings/schema.ts";

interface Configurable {
  settings: Settings;
  readonly parts: Parts;
  readonly data: { flush(): Promise<void> };
  readonly options: { readonly logbook: Logbook; adapt?(settings: Settings): Settings };
}

/** Brings a running station in line with new settings. A volume or channel that is `named` overrides the knob. */
export async function reconfigure(station: Configurable, written: Settings, named: readonly Key[]): Promise<void> {
  const { logbook, adapt } = station.options;
  const change = new Change(station.settings, adapt?.(written) ?? written, named);
  station.settings = change.settings;
  logbook.threshold = change.settings["log.level"];
  if (change.changed.length > 0) logbook.log("info", "settings changed", { keys: change.changed.join(" ") });
  await station.parts.apply(change);
  await station.data.flush();
}
