import type { Random } from "../common/random.ts";
import { TokenBucket } from "../common/token-bucket.ts";
import { KEY_BYTES, type StationId } from "../link/keys.ts";
import { codeOf, commitmentTo, type PairingLane, type PairingMessage, type Partner, SILENT_MS } from "./exchange.ts";
import type { Keyring } from "./keyring.ts";

export const WINDOW_MS = 120_000;
const OFFER_MS = 300;
const MAX_WAITING = 16;
/** Each new code is one more guess for someone in between. */
const CODE_RATE = { perSecond: 1 / 5, burst: 2 * MAX_WAITING };

interface Candidate {
  heardAt: number;
  answer?: { readonly commitment: string; readonly nonce: string };
  /** Once it has kept its commitment. */
  partner?: Partner;
}

/** A member's side of pairing, for one window. */
export class Sponsor {
  private readonly candidates = new Map<StationId, Candidate>();
  private readonly refused = new Set<StationId>();
  private readonly codes = new TokenBucket(CODE_RATE);
  private offerAt = 0;

  constructor(
    public closesAt: number,
    private readonly lane: PairingLane,
    private readonly random: Random,
  ) {}

  get waiting(): Partner[] {
    return [...this.candidates.values()].flatMap(({ partner }) => partner ?? []);
  }

  /** Whether there is no need to dial it. */
  knows(id: StationId): boolean {
    return this.candidates.has(id) || this.refused.has(id);
  }

  onLinked(now: number, id: StationId): void {
    if (!this.knows(id) && this.candidates.size < MAX_WAITING) this.candidates.set(id, { heardAt: now });
  }

  /** The code is part of the decision, so that it cannot fall on a later exchange than the one that was seen. */
  decide(id: StationId, code: string, approved: boolean): string | null {
    const candidate = this.candidates.get(id);
    if (candidate?.partner?.code !== code) return "no station is waiting with that code";
    if (approved) candidate.partner = { ...candidate.partner, approved };
    else this.refuse(id);
    return null;
  }

  onMessage(now: number, from: StationId, message: PairingMessage): void {
    const candidate = this.candidates.get(from);
    if (message.type === "decline" && candidate) this.refuse(from);
    if (message.type !== "request" || !candidate) return;
    const { name, commitment, nonce, confirmed, contested } = message;
    if (commitment !== candidate.answer?.commitment) {
      if (!this.codes.take(now)) return;
      this.candidates.set(from, {
        heardAt: now,
        answer: { commitment, nonce: this.random(KEY_BYTES).toString("hex") },
      });
      return;
    }
    candidate.heardAt = now;
    if (nonce === undefined || commitmentTo(nonce) !== commitment) return;
    const code = codeOf({ id: this.lane.link.self, nonce: candidate.answer.nonce }, { id: from, nonce });
    candidate.partner = { id: from, name, code, approved: false, ...candidate.partner, confirmed, contested };
  }

  /** Returns the stations that it has just given the keyring. */
  advance(now: number, name: string, keyring: Keyring): Partner[] {
    if (now < this.offerAt) return [];
    this.offerAt = now + OFFER_MS;
    const welcomed: Partner[] = [];
    for (const [id, { heardAt, answer, partner }] of this.candidates) {
      const agreed = answer && partner?.approved && partner.confirmed;
      if (agreed) {
        this.lane.post(now, id, { type: "welcome", commitment: answer.commitment, keyring });
        welcomed.push(partner);
      }
      if (agreed || now - heardAt > SILENT_MS) this.candidates.delete(id);
      else this.lane.signal(id, { type: "offer", name, answer, approved: partner?.approved ?? false });
    }
    return welcomed;
  }

  private refuse(id: StationId): void {
    this.candidates.delete(id);
    this.refused.add(id);
  }
}
