import { TokenBuckets } from "../../common/token-bucket.ts";
import type { Address } from "../../protocol/address.ts";
import type { StationId } from "../../protocol/keys.ts";
import { CatchUpMessage } from "../../protocol/pairing.ts";
import { catchUpKeyOf, hasStanding, type Keyring, proofOf } from "./keyring.ts";
import { Lane, type LaneSettings } from "./lane.ts";

export { CatchUpMessage };

/** Limits tries for each address, since a station of another group would trigger them for ever. */
const TRY_RATE = { perSecond: 1 / 5, burst: 3 };

export interface KeyHolder {
  keyring(): Keyring;
  onRemovals(now: number, removals: Keyring["removals"], members: Keyring["members"]): void;
  /** A member refused us the group's newer key. */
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
      const own = this.proofsFor(from);
      const { removals, members } = holder.keyring();
      lane.post(
        now,
        from,
        trusted ? { type: "removals", proofs: own, removals, members } : { type: "refused", proofs: own },
      );
    } else if (trusted) {
      if (message.type === "removals") holder.onRemovals(now, message.removals, message.members ?? []);
      else holder.onRefused();
    }
  }
}
