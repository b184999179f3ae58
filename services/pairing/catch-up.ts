import * as v from "valibot";
import { TokenBuckets } from "../common/token-bucket.ts";
import type { Address } from "../link/address.ts";
import type { StationId } from "../link/keys.ts";
import { catchUpKeyOf, hasStanding, type Keyring, MAX_REMOVALS, proofOf, Removals, Secret } from "./keyring.ts";
import { Lane, type LaneSettings } from "./lane.ts";

/** A neighbour's station never catches up, and keeps trying. */
const TRY_RATE = { perSecond: 1 / 5, burst: 3 };

const proofs = v.pipe(v.array(Secret), v.maxLength(2 * MAX_REMOVALS));
export const CatchUpMessage = v.variant("type", [
  v.object({ type: v.literal("proofs"), proofs }),
  v.object({ type: v.literal("removals"), proofs, removals: Removals }),
  v.object({ type: v.literal("refused"), proofs }),
]);
type CatchUpMessage = v.InferOutput<typeof CatchUpMessage>;

export interface KeyHolder {
  keyring(): Keyring;
  onRemovals(now: number, removals: Keyring["removals"]): void;
  /** A member has a key that we may not have. */
  onRefused(): void;
}

/** Hands the secrets of removals to the stations that missed them, and to no others. */
export class CatchUp {
  readonly lane: Lane<CatchUpMessage>;
  private readonly tries = new TokenBuckets(TRY_RATE);

  constructor(
    settings: LaneSettings,
    private readonly holder: KeyHolder,
  ) {
    this.lane = new Lane("catchUp", catchUpKeyOf(holder.keyring()), settings, CatchUpMessage, {
      onLinked: (now, id) => this.lane.post(now, id, { type: "proofs", proofs: this.proofsFor(id) }),
      onMessage: (now, from, message) => this.onMessage(now, from, message),
    });
  }

  /** Compares keys with the station there. Returns false if that has been tried often enough for now. */
  tryAt(now: number, address: Address): boolean {
    if (!this.tries.take(now, address)) return false;
    this.lane.link.dial(now, address);
    return true;
  }

  private proofsFor(id: StationId): string[] {
    return this.holder.keyring().removals.map((removal) => proofOf(removal, this.lane.link.self, id));
  }

  private onMessage(now: number, from: StationId, message: CatchUpMessage): void {
    const { lane, holder } = this;
    const trusted = hasStanding(holder.keyring(), from, lane.link.self, message.proofs);
    if (message.type === "proofs") {
      const [own, { removals }] = [this.proofsFor(from), holder.keyring()];
      lane.post(now, from, trusted ? { type: "removals", proofs: own, removals } : { type: "refused", proofs: own });
    } else if (trusted) {
      if (message.type === "removals") holder.onRemovals(now, message.removals);
      else holder.onRefused();
    }
  }
}
