import * as v from "valibot";
import { LOG_LEVELS } from "../../common/log.ts";

const text = v.string();
const flag = v.boolean();
const number = v.number();

export const PluginView = v.object({
  file: text,
  kind: v.picklist(["script", "mumble"]),
  ...{ name: text, version: text, author: text, description: text },
  enabled: flag,
  /** One that has `failed` is started again after a while. One that is `refused` must be mended. */
  status: v.picklist(["starting", "running", "disabled", "failed", "refused"]),
  fault: v.nullable(text),
  memoryBytes: number,
  missedDeadlines: number,
  settings: v.array(v.object({ key: text, value: v.union([text, number, flag]), secret: flag })),
  log: v.array(v.object({ serial: number, time: text, level: v.picklist(LOG_LEVELS), text })),
});
export type PluginView = v.InferOutput<typeof PluginView>;

export const PluginsView = v.object({ folders: v.array(text), plugins: v.array(PluginView) });
export type PluginsView = v.InferOutput<typeof PluginsView>;
