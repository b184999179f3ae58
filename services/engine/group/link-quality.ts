import type { LinkGrade } from "../../protocol/schemas.ts";

/** The weight of one beat in the moving averages, which so cover about 20 s. */
const WEIGHT = 1 / 40;
/** The share of unanswered beats from which a link is fair, and poor. It must fall to half of that to recover. */
const FAIR_FROM = 0.1;
const POOR_FROM = 0.3;

export interface LinkFigures {
  /** The share of beats that the mixer did not answer in time. */
  readonly loss: number;
  readonly roundTripMs: number;
}

/** Grades the connection to the mixer, from the beats that a follower sends anyway. */
export class LinkQuality {
  grade: LinkGrade = "good";
  private loss = 0;
  private roundTripMs: number | null = null;
  private askedAt: number | null = null;

  /** Rounded, so that a steady link has steady figures. Null before the first answer. */
  get figures(): LinkFigures | null {
    const { loss, roundTripMs } = this;
    return roundTripMs === null ? null : { loss: Math.round(100 * loss) / 100, roundTripMs: Math.round(roundTripMs) };
  }

  onAsked(now: number): void {
    // Beats before the first answer are lost to the handshake, and do not count.
    if (this.askedAt !== null && this.roundTripMs !== null) this.count(1);
    this.askedAt = now;
  }

  onAnswered(now: number): void {
    if (this.askedAt === null) return;
    const took = now - this.askedAt;
    this.roundTripMs = this.roundTripMs === null ? took : this.roundTripMs + 4 * WEIGHT * (took - this.roundTripMs);
    this.askedAt = null;
    this.count(0);
  }

  private count(lost: number): void {
    this.loss += WEIGHT * (lost - this.loss);
    const { loss, grade } = this;
    if (loss >= (grade === "poor" ? POOR_FROM / 2 : POOR_FROM)) this.grade = "poor";
    else this.grade = loss >= (grade === "good" ? FAIR_FROM : FAIR_FROM / 2) ? "fair" : "good";
  }
}
