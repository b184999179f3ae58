import type { Hotspot } from "../../intercom/state.ts";
import type { JoinFailure, Sighting, WifiNetwork } from "./network.ts";

export interface Links {
  readonly hasAdapter: boolean;
  /** Whether Wi-Fi and Ethernet each have an address. The hotspot's does not count. */
  readonly wifi: boolean;
  readonly wired: boolean;
}

/** The Wi-Fi adapter. It does one thing at a time. */
export interface Radio {
  /** Must be cheap, as it is polled every 2 s. */
  links(): Links;
  setCountry(country: string): Promise<void>;
  scan(): Promise<Sighting[]>;
  join(network: WifiNetwork, seen: Sighting | undefined): Promise<JoinFailure | null>;
  joinRescue(network: Hotspot): Promise<JoinFailure | null>;
  /** The name of the network that it was last told to join, even by an earlier run. */
  joinedName(): string | null;
  leave(): Promise<void>;
  openHotspot(hotspot: Hotspot): Promise<void>;
  openRescue(network: Hotspot): Promise<void>;
  /** Closes the rescue network too. */
  closeHotspot(): Promise<void>;
  hasVisitors(): Promise<boolean>;
}
