// When a station that is on one of its networks leaves it for a later choice. All stations rank them alike, so a house
// that is split across two routers comes together again.
import { Backoff } from "../../../hal/backoff.ts";
import type { Known } from "./known-networks.ts";
import type { Sighting } from "./network.ts";

/** A scan takes the radio off its channel for moments, so it is rare. */
const SCANS = { firstMs: 15_000, longestMs: 120_000 };
/** A try that fails takes the station off the network that works, so it is rarer still. */
const TRIES = { firstMs: 120_000, longestMs: 6 * 3_600_000 };

export function mayBeInReach({ ssid, hidden }: Known, sightings: readonly Sighting[]): boolean {
  return hidden || sightings.some((seen) => seen.ssid === ssid);
}

export class Preference {
  private readonly scans = new Backoff(SCANS);
  private readonly tries = new WeakMap<Known, Backoff>();

  /** The later choices that are worth a scan now. One with the name that is in use waits until that router has gone. */
  due(networks: readonly Known[], inUse: Known, now: number): Known[] {
    if (!this.scans.isDue(now)) return [];
    const later = networks.slice(0, Math.max(0, networks.indexOf(inUse)));
    const due = later.filter((each) => each.ssid !== inUse.ssid && (this.tries.get(each)?.isDue(now) ?? true));
    if (due.length > 0) this.scans.fail(now);
    return due;
  }

  noteFailure(network: Known, now: number): void {
    const tries = this.tries.get(network) ?? new Backoff(TRIES);
    this.tries.set(network, tries);
    // A station with no network tries often, which must not put a later move off for hours.
    if (tries.isDue(now)) tries.fail(now);
  }

  noteChoice(network: Known): void {
    this.scans.reset();
    this.tries.delete(network);
  }
}
