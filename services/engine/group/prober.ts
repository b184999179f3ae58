import { pauseAfter } from "../../../hal/backoff.ts";
import { setBounded } from "../../common/bounded.ts";
import { type Address, isAddress } from "../../protocol/address.ts";
import type { StationId } from "../../protocol/keys.ts";

const FIRST_RETRY_MS = 300;
const EAGER_RETRY_MS = 1500;
/** After about five minutes of silence an address is probably not in use, and is tried less often. */
const EAGER_ATTEMPTS = 200;
const PATIENT_RETRY_MS = 10_000;
/** A follower rarely probes: the mixer looks for other mixers, and a follower's idle traffic stays low. */
const FOLLOWER_RETRY_MS = 60_000;
/** Spreads the handshakes of a large group over time. */
const PROBES_PER_STEP = 4;
const MAX_HINTS = 256;

export interface Hint {
  readonly address: Address;
  /** Who answered there last. */
  id: StationId | null;
  attempts: number;
  triedAt: number;
}

/** Keeps the addresses at which a station might be, and says when to try each. */
export class Prober {
  private readonly learnt = new Map<Address, Hint>();
  /** From the settings. Perhaps no other station knows them, so a follower tries them as often as a mixer would. */
  private readonly configured = new Map<Address, Hint>();

  /** Has the address tried soon, whoever was there before. */
  suggest(address: Address, configured: boolean): void {
    const hint = this.hintAt(address, configured);
    if (hint) Object.assign(hint, { id: null, attempts: 0 });
  }

  identify(address: Address, id: StationId): void {
    const hint = this.hintAt(address, false);
    if (hint) hint.id = id;
  }

  forget(id: StationId): void {
    for (const hint of this.learnt.values()) if (hint.id === id) this.learnt.delete(hint.address);
  }

  forgetConfigured(): void {
    this.configured.clear();
  }

  hurry(): void {
    for (const hint of this.hints()) hint.attempts = 0;
  }

  /** The hints to try now, leaving out the stations that we are `inTouch` with. */
  due(now: number, following: boolean, inTouch: (hint: Hint) => boolean): Hint[] {
    const due = this.hints().filter((hint) => {
      const known = inTouch(hint);
      if (known) hint.attempts = 0;
      return !known && now - hint.triedAt >= this.pauseOf(hint, following);
    });
    const chosen = due.sort((a, b) => a.triedAt - b.triedAt).slice(0, PROBES_PER_STEP);
    for (const hint of chosen) Object.assign(hint, { triedAt: now, attempts: hint.attempts + 1 });
    return chosen;
  }

  private pauseOf({ address, attempts }: Hint, following: boolean): number {
    const searchingMs = attempts < EAGER_ATTEMPTS ? EAGER_RETRY_MS : PATIENT_RETRY_MS;
    const longestMs = following && !this.configured.has(address) ? FOLLOWER_RETRY_MS : searchingMs;
    return pauseAfter(attempts, { firstMs: FIRST_RETRY_MS, longestMs });
  }

  private hints(): Hint[] {
    return [...this.configured.values(), ...this.learnt.values()];
  }

  private hintAt(address: Address, configured: boolean): Hint | undefined {
    const known = this.configured.get(address) ?? this.learnt.get(address);
    if (!known && !isAddress(address)) return undefined;
    const hint = known ?? { address, id: null, attempts: 0, triedAt: -FOLLOWER_RETRY_MS };
    if (configured) this.learnt.delete(address);
    setBounded(configured || this.configured.has(address) ? this.configured : this.learnt, address, hint, MAX_HINTS);
    return hint;
  }
}
