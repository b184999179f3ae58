import { type Random, randomInteger } from "../../common/random.ts";

const CLAIM_BYTES = 10;
/** Running times this close count as equal, and a random lot decides. */
const MARGIN_MS = 1000;
/** Added to the age of a paired station, so that it is always older than an unpaired one. */
const MEMBERSHIP_MS = 2 ** 40;

/** Decides which of two stations with one identity keeps it: the one in a group, and then the one that has run for longer. */
export class Seniority {
  private lot: number | null = null;

  constructor(
    private readonly random: Random,
    private readonly isPaired: () => boolean,
  ) {}

  claim(now: number): Buffer {
    const bytes = Buffer.alloc(CLAIM_BYTES);
    bytes.writeUIntBE(this.ageAt(now), 0, 6);
    bytes.writeUInt32BE(this.draw(), 6);
    return bytes;
  }

  /** Our own claim comes back when we dial ourselves, or when someone mirrors our handshake. */
  isRival(claim: Buffer): boolean {
    return claim.length >= CLAIM_BYTES && claim.readUInt32BE(6) !== this.draw();
  }

  /** The margins overlap on purpose: both yielding costs an identity, but neither yielding would never end. */
  yieldsTo(now: number, claim: Buffer): boolean {
    const leadMs = this.ageAt(now) - claim.readUIntBE(0, 6);
    return leadMs < (this.draw() < claim.readUInt32BE(6) ? 2 * MARGIN_MS : -MARGIN_MS);
  }

  private ageAt(now: number): number {
    return Math.floor(now) + (this.isPaired() ? MEMBERSHIP_MS : 0);
  }

  private draw(): number {
    this.lot ??= randomInteger(this.random, 4);
    return this.lot;
  }
}
