const TAPS = 3;
const LONGEST_TAP_MS = 600;
const ALL_WITHIN_MS = 2500;

/** Spots three quick presses. One press would not do: it happens all day, and anyone on the network could wait for it. */
export class Taps {
  private starts: number[] = [];
  private question: string | null = null;

  /** Returns true at the release that completes them. All three must answer the same question. */
  note(now: number, pressed: boolean, question: string | null): boolean {
    if (question !== this.question) this.starts = [];
    this.question = question;
    if (question === null) return false;
    if (pressed) {
      this.starts = [...this.starts.filter((start) => now - start < ALL_WITHIN_MS), now];
      return false;
    }
    const quick = now - (this.starts.at(-1) ?? now) <= LONGEST_TAP_MS;
    const complete = quick && this.starts.length >= TAPS;
    if (!quick || complete) this.starts = [];
    return complete;
  }
}
