// The house's Wi-Fi as the API and the page show it.
import * as v from "valibot";
import { WifiView } from "../system/wifi/network.ts";
import { OrderView } from "./view.ts";

const words = v.pipe(v.string(), v.maxLength(200));

/** The part `wifi` of a station's report. It is null where the system looks after Wi-Fi. */
export const WifiPart = v.nullable(
  v.object({
    mode: WifiView.entries.mode,
    ssid: v.nullable(words),
    failure: v.nullable(words),
    /** Whether it is on a network for which it also holds another password, which it has not tried yet. */
    hasOtherPassword: v.boolean(),
  }),
);
export type WifiPart = v.InferOutput<typeof WifiPart>;

export const HouseWifiView = v.object({
  wifi: WifiPart,
  stations: v.array(
    v.object({
      id: v.string(),
      name: v.string(),
      online: v.boolean(),
      wifi: WifiPart,
      /** The latest that handed it a network, and that network's name. */
      order: v.nullable(v.object({ ...OrderView.entries, ssid: v.string() })),
    }),
  ),
});
export type HouseWifiView = v.InferOutput<typeof HouseWifiView>;
