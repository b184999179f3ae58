import type { Hotspot, JoinFailure, Sighting, WifiNetwork } from "./network.ts";

export interface Links {
  readonly hasAdapter: boolean;
  /** These two have an address. The hotspot does not count. */
  readonly wifi: boolean;
  readonly wired: boolean;
}

/** The Wi-Fi adapter. It does one thing at a time. */
export interface Radio {
  /** Cheap, as it is asked all day. */
  links(): Links;
  setCountry(country: string): Promise<void>;
  scan(): Promise<Sighting[]>;
  join(network: WifiNetwork, seen: Sighting | undefined): Promise<JoinFailure | null>;
  leave(): Promise<void>;
  openHotspot(hotspot: Hotspot): Promise<void>;
  closeHotspot(): Promise<void>;
  hasVisitors(): Promise<boolean>;
}
