import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";
import { Backoff } from "../../../hal/backoff.ts";
import type { TimedLine } from "../../../hal/process/socket-pair.ts";
import { settle } from "../audio/dsp.ts";
import type { AudioHook, HookPoint } from "../audio/hook.ts";
import { HookFrame } from "./hook-frame.ts";

/** The most of its time that the audio thread spends on waiting for all hooks together. */
const WAITING_SHARE = 0.3;
const LEAST_WAIT_MS = 0.5;
const PAUSES = { firstMs: 20, longestMs: 1000 };
/** After a longer gap, the next frame begins another sound. */
const SAME_SOUND_MS = 100;

/** One plugin's hooks. The main thread opens and closes the `descriptor`. */
export interface HookSetup {
  readonly descriptor: number;
  readonly points: readonly HookPoint[];
}

export interface ChainOptions {
  stopwatch(): number;
  lineTo(descriptor: number): TimedLine;
  onMiss(descriptor: number): void;
}

/** Fades between a hook's sound and the plain sound, so that bypassing the hook makes no click. */
class Seam {
  private wasHooked = true;
  private difference = 0;
  private at = Number.NEGATIVE_INFINITY;

  /** With no `hooked` frame, the hook was bypassed. */
  join(now: number, frame: Float32Array, hooked: Float32Array | null): void {
    if (now - this.at > SAME_SOUND_MS) [this.wasHooked, this.difference] = [true, 0];
    if (hooked) this.take(frame, hooked);
    else this.difference = settle(frame, this.difference);
    this.wasHooked = hooked !== null;
    this.at = now;
  }

  private take(frame: Float32Array, hooked: Float32Array): void {
    for (let at = 0; at < FRAME_SAMPLES; at++) {
      // One NaN would spoil the encoder, or the echo canceller, for good.
      this.difference = Math.max(-1, Math.min(1, hooked[at] || 0)) - frame[at];
      frame[at] += this.wasHooked ? this.difference : (this.difference * (at + 1)) / FRAME_SAMPLES;
    }
  }
}

class Hooked {
  readonly seams: ReadonlyMap<HookPoint, Seam>;
  readonly backoff = new Backoff(PAUSES);
  private readonly frame = new HookFrame();
  /** Bytes of an answer that have yet to come. */
  private owed = 0;

  constructor(
    readonly setup: HookSetup,
    private readonly line: TimedLine,
    private readonly stopwatch: () => number,
  ) {
    this.seams = new Map(setup.points.map((point) => [point, new Seam()]));
  }

  /** A late answer is thrown away, and the plugin gets no other frame before it. */
  isReady(now: number): boolean {
    return this.backoff.isDue(now) && this.collect(now);
  }

  /** Null if no answer has come by `until`. */
  ask(until: number, ...question: Parameters<AudioHook>): Float32Array | null {
    const { frame, line } = this;
    frame.fill(...question);
    this.owed = frame.bytes.length;
    return line.send(frame.bytes) && this.collect(until) ? frame.samples : null;
  }

  private collect(until: number): boolean {
    while (this.owed > 0) {
      const waitMs = Math.max(0, until - this.stopwatch());
      const count = this.line.receive(this.frame.bytes.subarray(-this.owed), waitMs);
      if (count === null || (count === 0 && waitMs === 0)) return false;
      this.owed -= count;
    }
    return true;
  }
}

/** On the audio thread, passes frames through the plugins' processes in turn. One that is late is left out for a while. */
export class HookChain {
  private plugins: readonly Hooked[] = [];
  private deadlineMs = 0;
  /** How long it may wait now. All hooks and all frames of a burst share it. */
  private creditMs = 0;
  private creditedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly options: ChainOptions) {}

  set(setups: readonly HookSetup[], deadlineMs: number): void {
    const { lineTo, stopwatch } = this.options;
    this.deadlineMs = deadlineMs;
    this.plugins = setups.map(
      (setup) =>
        this.plugins.find((each) => each.setup.descriptor === setup.descriptor) ??
        new Hooked(setup, lineTo(setup.descriptor), stopwatch),
    );
  }

  readonly hook: AudioHook = (point, frame, talker) => {
    for (const plugin of this.plugins) {
      const seam = plugin.seams.get(point);
      if (!seam) continue;
      const now = this.options.stopwatch();
      seam.join(now, frame, plugin.isReady(now) ? this.ask(now, plugin, point, frame, talker) : null);
    }
  };

  private ask(now: number, plugin: Hooked, ...question: Parameters<AudioHook>): Float32Array | null {
    const { stopwatch, onMiss } = this.options;
    this.creditMs = Math.min(this.deadlineMs, this.creditMs + WAITING_SHARE * (now - this.creditedAt));
    this.creditedAt = now;
    // An earlier hook used up the time, so this one is skipped without a penalty.
    if (this.creditMs < LEAST_WAIT_MS) return null;
    const answer = plugin.ask(now + this.creditMs, ...question);
    const end = stopwatch();
    // Never below zero, so that a freeze of the whole machine is not charged to the hooks.
    this.creditMs = Math.max(0, this.creditMs - (end - now));
    if (answer) return answer;
    plugin.backoff.fail(end);
    onMiss(plugin.setup.descriptor);
    return null;
  }
}
