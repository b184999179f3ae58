// What the privileged helper tells the station.
import * as v from "valibot";
import { UpdateView } from "../update/view.ts";
import { EthernetChoice } from "../wifi/ipv4.ts";
import { WifiView } from "../wifi/network.ts";

/** Wi-Fi and updates are null on a system that is not Holler's own image, and looks after them itself. */
export const SystemView = v.object({
  wifi: v.nullable(WifiView),
  update: v.nullable(UpdateView),
  /** Absent on a system that is not Holler's image. */
  ethernet: v.optional(EthernetChoice),
});
export type SystemView = v.InferOutput<typeof SystemView>;

export const HelperView = v.object({
  ...SystemView.entries,
  /** Null unless the hotspot is open. Only the station's own display and speaker may give these out. */
  hotspot: v.nullable(v.object({ name: v.string(), password: v.string() })),
  /** The name of the group's rescue network, once the station has told it. */
  rescueName: v.optional(v.string()),
  /** The helper's faults, by the name of the part. */
  faults: v.record(v.string(), v.string()),
  /** Notes on what was ignored in the card's files, for the log. */
  notes: v.optional(v.array(v.object({ where: v.string(), message: v.string() }))),
});
export type HelperView = v.InferOutput<typeof HelperView>;

/** The longest that a long poll of the view waits for a change. */
export const NEWS_MS = 20_000;

/** How far a running station has come. The image's `blink` has a code for each. */
export const STAGES = ["no-network", "no-firmware", "problem", "ready"] as const;
export type Stage = (typeof STAGES)[number];
