// What the privileged helper tells the station.
import * as v from "valibot";
import { UpdateView } from "../update/view.ts";
import { WifiView } from "../wifi/network.ts";

/** Wi-Fi and updates are null on a system that is not Holler's own image, and looks after them itself. */
export const SystemView = v.object({ wifi: v.nullable(WifiView), update: v.nullable(UpdateView) });
export type SystemView = v.InferOutput<typeof SystemView>;

export const HelperView = v.object({
  ...SystemView.entries,
  /** While it is open. It is for the station's own display and speaker. */
  hotspot: v.nullable(v.object({ name: v.string(), password: v.string() })),
  /** By the part that each concerns. */
  faults: v.record(v.string(), v.string()),
});
export type HelperView = v.InferOutput<typeof HelperView>;

/** The helper's answer waits for news this long at most. */
export const NEWS_MS = 20_000;
