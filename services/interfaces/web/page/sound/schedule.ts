import { SAMPLES_PER_MS } from "../../../../../hal/audio/device.ts";

/** The jitter buffer: how long playback waits at the start of a talk. */
const LEAD = 100 * SAMPLES_PER_MS;
/** With more than this queued, playback is behind after a stall, and starts to catch up. */
const LATE = 250 * SAMPLES_PER_MS;
const MAX_AHEAD = 1000 * SAMPLES_PER_MS;
/** How long catching up drops only silence, before it drops speech too. */
const PATIENCE = 3000 * SAMPLES_PER_MS;
/** Samples below this level, -42 dBFS, count as silence. */
const QUIET = 256;

/** Says when each piece of sound is played. Times are in samples, so that the pieces meet exactly. */
export class Schedule {
  private next = 0;
  private lateSince: number | null = null;

  /** The start time for a piece of live sound, or null to drop it and so catch up after a stall. */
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
