import { Alarm, type Clock } from "../clock.ts";
import { type Edge, type Gpio, type Inputs, openInputs, type Pin } from "../gpio/gpio.ts";

/** A contact that has been open for this long is released. Bounce and chatter are shorter. */
const SETTLE_MS = 20;
/** A closed contact is polled this often, so that a lost release edge cannot leave the microphone open. */
const RECHECK_MS = 100;

export interface ContactOptions {
  readonly name: string;
  readonly pin: Pin;
  readonly onChange: (pressed: boolean) => void;
  readonly onError: (error: unknown) => void;
}

/** A debounced switch. It is pressed at the first edge, and released once it has stayed open. */
export class Contact {
  /** A contact that is closed from the start is pressed, but no press is reported for it. */
  pressed = false;
  private readonly inputs: Inputs;
  private readonly alarm: Alarm;
  private level = false;
  private edgeAt = Number.NEGATIVE_INFINITY;

  constructor(
    gpio: Gpio,
    clock: Clock,
    private readonly options: ContactOptions,
  ) {
    const { name, pin, onError } = options;
    const onEdge = (edge: Edge): void => this.onEdge(edge);
    this.alarm = new Alarm(clock, () => this.check());
    const request = { name, lines: [pin.line], activeLow: pin.activeLow, onEdge, onError };
    [this.inputs, [this.pressed]] = openInputs(gpio, request);
    this.take(this.pressed);
  }

  close(): void {
    this.alarm.clear();
    this.inputs.close();
    this.report(false);
  }

  private onEdge({ active, at }: Edge): void {
    // After a stall, edges arrive in a burst. Only their timestamps show that there was a release between them.
    if (!this.level && at - this.edgeAt >= SETTLE_MS) this.report(false);
    this.edgeAt = at;
    this.take(active);
  }

  private take(active: boolean): void {
    this.level = active;
    this.alarm.set(SETTLE_MS);
    if (active) this.report(true);
  }

  private check(): void {
    let active: boolean;
    try {
      [active] = this.inputs.read();
    } catch (error) {
      this.options.onError(error);
      return;
    }
    // `read` delivered pending edges, which set the alarm, so the level has not settled yet.
    if (this.alarm.isSet) return;
    if (active !== this.level) this.take(active);
    else if (active) this.alarm.set(RECHECK_MS);
    else this.report(false);
  }

  private report(pressed: boolean): void {
    if (pressed === this.pressed) return;
    this.pressed = pressed;
    this.options.onChange(pressed);
  }
}
