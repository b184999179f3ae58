import { type Random, randomInteger } from "../common/random.ts";

const CLAIM_BYTES = 10;
/** Two clocks cannot tell which has run longer when they are this close, so a lot decides. */
const MARGIN_MS = 2000;

/** Decides which of two stations with one identity keeps it: the one that has been running for longer. */
export class Seniority {
  private lot: number | null = null;

  constructor(private readonly random: Random) {}

  claim(now: number): Buffer {
    const bytes = Buffer.alloc(CLAIM_BYTES);
    bytes.writeUIntBE(Math.floor(now), 0, 6);
    bytes.writeUInt32BE(this.draw(), 6);
    return bytes;
  }

  /** Our own claim comes back when we dial ourselves, or when someone mirrors our handshake. */
  isRival(claim: Buffer): boolean {
    return claim.length >= CLAIM_BYTES && claim.readUInt32BE(6) !== this.draw();
  }

  yieldsTo(now: number, claim: Buffer): boolean {
    const leadMs = now - claim.readUIntBE(0, 6);
    return Math.abs(leadMs) < MARGIN_MS ? this.draw() < claim.readUInt32BE(6) : leadMs < 0;
  }

  private draw(): number {
    this.lot ??= randomInteger(this.random, 4);
    return this.lot;
  }
}
