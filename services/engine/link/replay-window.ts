const WINDOW = 1024;

/** Accepts each counter once, and none that is a whole window behind the highest. */
export class ReplayWindow {
  highest = -1;
  private readonly seen = new Uint8Array(WINDOW);

  isFresh(counter: number): boolean {
    return counter > this.highest || (counter > this.highest - WINDOW && this.seen[counter % WINDOW] === 0);
  }

  /** Only for a packet that proved authentic; a forged counter must not move the window. */
  accept(counter: number): void {
    for (let skipped = Math.max(this.highest + 1, counter - WINDOW); skipped < counter; skipped++) {
      this.seen[skipped % WINDOW] = 0;
    }
    this.seen[counter % WINDOW] = 1;
    this.highest = Math.max(this.highest, counter);
  }
}
