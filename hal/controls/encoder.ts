import { Alarm, type Clock } from "../clock.ts";
import { type Edge, type Gpio, type Inputs, openInputs } from "../gpio/gpio.ts";

/** A `full` encoder rests with both contacts open. A `half` one also rests with both closed. */
export const ENCODER_TYPES = ["full", "half"] as const;
export type EncoderType = (typeof ENCODER_TYPES)[number];

/** After this long without an edge the levels are read, in case the last one was lost. */
const REST_MS = 50;

export interface EncoderOptions {
  /** Turning clockwise, A changes before B. */
  readonly lines: readonly [a: number, b: number];
  readonly type: EncoderType;
  readonly onTurn: (detents: number) => void;
  readonly onError: (error: unknown) => void;
}

/**
 * Decodes a rotary encoder by counting quarter steps, and reports each full detent. Contact bounce is a step forward
 * and a step back, so it cancels itself at any speed, which a timed debounce would not.
 */
export class Encoder {
  private readonly inputs: Inputs;
  private readonly alarm: Alarm;
  private levels: boolean[];
  /** Quarter steps since the last detent. */
  private steps = 0;

  constructor(
    gpio: Gpio,
    clock: Clock,
    private readonly options: EncoderOptions,
  ) {
    const { lines, onError } = options;
    const onEdge = ({ index, active }: Edge): void => {
      this.alarm.set(REST_MS);
      this.step(index, active);
    };
    this.alarm = new Alarm(clock, () => this.check());
    [this.inputs, this.levels] = openInputs(gpio, { name: "knob", lines, activeLow: true, onEdge, onError });
  }

  close(): void {
    this.alarm.clear();
    this.inputs.close();
  }

  private step(index: number, active: boolean): void {
    if (this.levels[index] === active) return;
    this.levels[index] = active;
    const [a, b] = this.levels;
    // Clockwise, a change of A makes the two differ, and a change of B makes them agree.
    this.steps += (a !== b) === (index === 0) ? 1 : -1;
    const half = this.options.type === "half";
    if (a !== b || (a && !half)) return;
    const detents = Math.trunc(this.steps / (half ? 2 : 4));
    this.steps = 0;
    if (detents !== 0) this.options.onTurn(detents);
  }

  private check(): void {
    let levels: boolean[];
    try {
      levels = this.inputs.read();
    } catch (error) {
      this.options.onError(error);
      return;
    }
    if (this.alarm.isSet) return;
    const changed = [0, 1].filter((index) => levels[index] !== this.levels[index]);
    if (changed.length === 1 && this.options.type === "full") {
      this.step(changed[0], levels[changed[0]]);
    } else if (changed.length > 0) {
      // The order of the edges is unknown, and a wrong guess would turn the wrong way.
      this.levels = levels;
      this.steps = 0;
    }
  }
}
