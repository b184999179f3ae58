// The rescue network: one station opens it, and those that have lost their router visit it to fetch the owner's orders.
import { hkdfSync } from "node:crypto";
import { Backoff } from "../../../hal/backoff.ts";
import type { Hotspot } from "../../intercom/state.ts";
import { RESCUE_MS, RESCUE_PREFIX, type Sighting } from "./network.ts";

/** A station with no network for less than this may only be roaming, or waiting for its cable. */
const LOST_MS = 30_000;
/** Whoever has the group's key can open the network, so a visit is short, and the next one waits. */
const VISIT_MS = 120_000;
const VISITS = { firstMs: 20_000, longestMs: 60_000 };
const VISIT_SCAN_MS = 20_000;

/** `firstKey` is the group's key from before any removal, which a station that missed one has too. */
export function rescueNetworkOf(firstKey: string): Hotspot {
  const derive = (part: string, bytes: number): string =>
    Buffer.from(hkdfSync("sha256", Buffer.from(firstKey, "hex"), "", `holler rescue ${part}`, bytes)).toHex();
  return { name: `${RESCUE_PREFIX}${derive("name", 4)}`, password: derive("password", 24) };
}

/** The timing of both roles. */
export class Rescue {
  /** Null while the station is in no group. */
  network: Hotspot | null = null;
  private opensAt = 0;
  private closesAt = 0;
  private readonly visits = new Backoff(VISITS);
  private visitEndsAt = 0;
  private scanAt = 0;
  private seenOnArrival: readonly Sighting[] = [];

  open(at: number): void {
    this.opensAt = at;
    this.closesAt = at + RESCUE_MS;
  }

  close(): void {
    this.closesAt = 0;
  }

  /** The network, while this station should have it open. */
  toOpen(now: number): Hotspot | null {
    return now >= this.opensAt && now < this.closesAt ? this.network : null;
  }

  /** The network, if this station should visit it now. */
  toVisit(sightings: readonly Sighting[], lostMs: number, now: number): Hotspot | null {
    const isInReach = sightings.some(({ ssid }) => ssid === this.network?.name);
    return isInReach && lostMs >= LOST_MS && this.visits.isDue(now) ? this.network : null;
  }

  arrive(sightings: readonly Sighting[], now: number): void {
    this.seenOnArrival = sightings;
    this.visitEndsAt = now + VISIT_MS;
    this.scanAt = now + VISIT_SCAN_MS;
  }

  endVisitAt(at: number): void {
    this.visitEndsAt = at;
    this.scanAt = at;
  }

  isVisitOver(now: number): boolean {
    return now >= this.visitEndsAt;
  }

  /** True once for each scan that a visitor makes, to see whether its router is back. */
  takeScan(now: number): boolean {
    if (now < this.scanAt) return false;
    this.scanAt = now + VISIT_SCAN_MS;
    return true;
  }

  /** The networks that have come into reach during the visit. */
  newcomers(sightings: readonly Sighting[]): Sighting[] {
    return sightings.filter(({ ssid }) => !this.seenOnArrival.some((seen) => seen.ssid === ssid));
  }

  depart(now: number): void {
    this.visits.fail(now);
  }
}
