import { ON_AIR_LIGHT } from "../board.ts";
import type { Gpio, Output } from "../gpio/gpio.ts";
import { type Colour, DARK, Pixels } from "../gpio/pixels.ts";
import type { Wiring } from "./wiring.ts";

const RED: Colour = { r: 255, g: 0, b: 0 };
const GREEN: Colour = { r: 0, g: 48, b: 0 };

export interface Lit {
  readonly onAir: boolean;
  readonly status: boolean;
}

/** The on-air LED and a HAT's pixels. Either may be the only one fitted, so a fault in either is a fault of both. */
export class OnAirLight {
  private readonly led: Output;
  private readonly pixels: Pixels | undefined;

  constructor(gpio: Gpio, { onAirLight, pixels }: Wiring, lit: Lit) {
    this.led = gpio.output(ON_AIR_LIGHT, { line: onAirLight, activeLow: false });
    try {
      this.pixels = pixels && new Pixels(gpio, ON_AIR_LIGHT, pixels);
      this.show(lit);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Off air, the first pixel is the status light. */
  show({ onAir, status }: Lit): void {
    this.led.set(onAir);
    this.pixels?.show((index) => (onAir ? RED : status && index === 0 ? GREEN : DARK));
  }

  close(): void {
    this.pixels?.close();
    this.led.close();
  }
}
