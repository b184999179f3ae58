// The one life cycle of a station's parts.
import { messageOf } from "../hal/errors.ts";
import { SerialQueue } from "../services/common/serial-queue.ts";
import type { Change } from "./settings/change.ts";

export interface Part {
  /** `change` is given if a change of settings has just switched it on. */
  start?(change?: Change): unknown;
  /** Lets go of what a change of settings will take away. Every part does this before any applies the change. */
  prepare?(change: Change): unknown;
  apply?(change: Change): unknown;
  stop?(): unknown;
}

/** The station cannot run without it. Its error ends the start, or the change of settings. */
interface Essential {
  readonly name: string;
  readonly part: Part;
}

/** It is loaded when it is first wanted, and switches itself off in `apply`. Its error is only shown as a problem. */
interface Optional {
  readonly name: string;
  isWanted(): boolean;
  load(): Part | Promise<Part>;
}

export type PartEntry = Essential | Optional;

interface Slot {
  readonly entry: PartEntry;
  readonly turns: SerialQueue;
  /** Null while there is nothing to stop. */
  part: Part | null;
  hasFailed: boolean;
}

/** Parts start and take up settings in order, and stop in reverse. Those in one stage stop side by side. */
export class Parts {
  private readonly stages: readonly (readonly Slot[])[];
  /** Those whose stop has begun. */
  private readonly stopped = new Set<Slot>();
  private started: Promise<unknown> = Promise.resolve();
  private isStopping = false;

  constructor(
    stages: readonly (readonly PartEntry[])[],
    private readonly report: (part: string, fault: string | null) => void,
  ) {
    const slotOf = (entry: PartEntry): Slot => ({ entry, turns: new SerialQueue(), part: null, hasFailed: false });
    this.stages = stages.map((stage) => stage.map(slotOf));
  }

  /** If it rejects, `stop` still has to be called. */
  start(): Promise<void> {
    const starting = this.startAll();
    this.started = starting.catch(() => undefined);
    return starting;
  }

  /** With `only`, just that part looks again at what it depends on. */
  async apply(change: Change, only?: string): Promise<void> {
    await this.started;
    const slots = this.stages.flat().filter(({ entry }) => entry.name === (only ?? entry.name));
    for (const slot of slots.toReversed())
      if (slot.part?.prepare) await this.inTurn(slot, () => slot.part?.prepare?.(change));
    for (const slot of slots)
      await this.inTurn(slot, () => (slot.part ? slot.part.apply?.(change) : this.load(slot, change)));
  }

  /** Stops every part, whichever of them fail. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await this.started;
    const stop = (slot: Slot): Promise<unknown> => {
      this.stopped.add(slot);
      return slot.turns.run(() => slot.part?.stop?.()).catch((error) => this.report(slot.entry.name, messageOf(error)));
    };
    for (const stage of this.stages.toReversed()) await Promise.all(stage.map(stop));
  }

  private async startAll(): Promise<void> {
    for (const slot of this.stages.flat()) {
      if ("part" in slot.entry) slot.part = slot.entry.part;
      const starting = slot.part ? slot.part.start?.() : this.inTurn(slot, () => this.load(slot));
      // Parts that have nothing to wait for start together, so no command can arrive between them.
      if (starting) await starting;
    }
  }

  /** One that fails to start is tried afresh at the next change of settings. */
  private async load(slot: Slot, change?: Change): Promise<void> {
    if ("part" in slot.entry || !slot.entry.isWanted()) return;
    const part = await slot.entry.load();
    try {
      await part.start?.(change);
      slot.part = part;
    } catch (error) {
      await part.stop?.();
      throw error;
    }
  }

  private async inTurn(slot: Slot, step: () => unknown): Promise<void> {
    // A part's stop may be waiting for this very change, so the change must not wait for that stop.
    if (this.stopped.has(slot)) return;
    const isEssential = "part" in slot.entry;
    let fault: string | null = null;
    try {
      // An optional part is not switched on while the station stops.
      await slot.turns.run(() => (this.isStopping && !isEssential ? undefined : step()));
    } catch (error) {
      if (isEssential) throw error;
      fault = messageOf(error);
    }
    if (fault !== null || slot.hasFailed) this.report(slot.entry.name, fault);
    slot.hasFailed = fault !== null;
  }
}
