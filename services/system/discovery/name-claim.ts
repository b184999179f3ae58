import { Alarm, type Clock } from "../../../hal/clock.ts";
import { otherNameFor } from "./local-name.ts";

const PROBES = 3;
const PROBE_GAP_MS = 250;
/** The minimum wait before probing, so that the echo of our own last packets is not taken for a conflict. */
const SETTLE_MS = 20;
const YIELD_MS = 1000;
/** After this many conflicts in a row, each further try waits, so that a faulty host cannot cause a flood. */
const MAX_HASTY_CONFLICTS = 15;
const FLOOD_PAUSE_MS = 5000;

export interface ClaimOptions {
  readonly id: string;
  readonly clock: Clock;
  random(): number;
  /** Sends one probe for `candidate`. */
  probe(): void;
  /** Called when `won` or `isProbing` changes. */
  changed(): void;
}

/** Wins a host name by probing, and moves to another if a neighbour has it (RFC 6762, sections 8 and 9). */
export class NameClaim {
  /** The name that is being tried, or held. */
  candidate = "";
  /** The name that is ours. It is kept while we probe for it again, and becomes null if it is lost. */
  won: string | null = null;
  isProbing = false;
  private wanted = "";
  private losses = 0;
  private conflicts = 0;
  private probesSent = 0;
  private readonly alarm: Alarm;

  constructor(private readonly options: ClaimOptions) {
    this.alarm = new Alarm(options.clock, () => this.step());
  }

  /** Starts from the wanted name, even if it was lost before. */
  want(name: string): void {
    this.wanted = name;
    this.losses = 0;
    this.moveTo(name);
  }

  /** Probes for the same name again, as is needed after a change of network. */
  check(): void {
    this.probeAfter(SETTLE_MS);
  }

  /** Stops probing until `check` is called. */
  pause(): void {
    this.alarm.clear();
    this.isProbing = true;
    this.probesSent = 0;
  }

  /** Another host has answered with the candidate. */
  onConflict(): void {
    if (this.isProbing && this.probesSent === 0) return;
    this.conflicts++;
    if (this.isProbing) this.moveTo(otherNameFor(this.wanted, this.options.id, ++this.losses));
    else this.check();
  }

  /** Another host's simultaneous probe won the tie-break. The packet may be stale, so wait and probe again. */
  onOutbid(): void {
    if (this.isProbing) this.probeAfter(YIELD_MS);
  }

  private moveTo(name: string): void {
    this.candidate = name;
    if (this.won !== name) this.won = null;
    this.check();
  }

  private probeAfter(ms: number): void {
    const { random, changed } = this.options;
    this.pause();
    this.alarm.set(this.conflicts >= MAX_HASTY_CONFLICTS ? FLOOD_PAUSE_MS : ms + random() * (PROBE_GAP_MS - SETTLE_MS));
    changed();
  }

  private step(): void {
    if (this.probesSent < PROBES) {
      this.probesSent++;
      this.alarm.set(PROBE_GAP_MS);
      this.options.probe();
      return;
    }
    this.won = this.candidate;
    this.isProbing = false;
    this.conflicts = 0;
    this.options.changed();
  }
}
