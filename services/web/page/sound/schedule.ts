import { SAMPLES_PER_MS } from "../../../../hal/audio/device.ts";

/** How long the start of a talk waits for late pieces. */
const LEAD = 100 * SAMPLES_PER_MS;
/** More than this is left over from a stall. */
const LATE = 250 * SAMPLES_PER_MS;
const MAX_AHEAD = 1000 * SAMPLES_PER_MS;
/** How long a late stream waits for a pause to catch up in, before it skips speech. */
const PATIENCE = 3000 * SAMPLES_PER_MS;
/** -42 dB. */
const QUIET = 256;

/** Says when each piece of sound is played. Times are in samples, so that the pieces meet exactly. */
export class Schedule {
  private next = 0;
  private lateSince: number | null = null;

  /** For sound as it is spoken. Null if the piece is to be left out, to win back the delay of a stall. */
  placeLive(now: number, samples: Int16Array): number | null {
    const ahead = this.next - now;
    if (ahead <= LEAD) this.lateSince = null;
    else if (ahead > LATE) this.lateSince ??= now;
    if (this.lateSince === null) return this.place(now, samples);
    const cannotWait = ahead > MAX_AHEAD || now - this.lateSince > PATIENCE;
    return cannotWait || samples.every((sample) => Math.abs(sample) < QUIET) ? null : this.place(now, samples);
  }

  place(now: number, samples: Int16Array): number {
    const start = this.next > now ? this.next : now + LEAD;
    this.next = start + samples.length;
    return start;
  }
}
