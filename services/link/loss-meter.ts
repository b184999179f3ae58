/** Each datagram weighs this much, so the share speaks of about the last three seconds of speech. */
const WEIGHT = 1 / 300;
/** A burst is remembered for one or two times this many datagrams. */
const EPOCH = 500;
/** More in a row is an outage, which says nothing of the link before and after it. */
const LONGEST_BURST = 20;

/** Judges the way from a peer by the gaps in its datagrams' counters. */
export class LossMeter {
  private share = 0;
  private counted = 0;
  private bursts = [0, 0];

  get percent(): number {
    return Math.round(100 * this.share);
  }

  /** The most datagrams that were lately lost in a row. */
  get burst(): number {
    return Math.max(this.bursts[0], this.bursts[1]);
  }

  /** `skipped` counters came before this datagram's. It is negative for one that was overtaken, and so not lost. */
  count(skipped: number): void {
    if (skipped > LONGEST_BURST) return;
    if (skipped < 0) {
      this.share = Math.max(0, this.share - WEIGHT);
      return;
    }
    this.share = (1 - (1 - this.share) * (1 - WEIGHT) ** skipped) * (1 - WEIGHT);
    if (++this.counted % EPOCH === 0) this.bursts = [0, this.bursts[0]];
    this.bursts[0] = Math.max(this.bursts[0], skipped);
  }
}
