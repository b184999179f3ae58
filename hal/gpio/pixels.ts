import type { Gpio, Output } from "./gpio.ts";

export interface PixelWiring {
  readonly data: number;
  readonly clock: number;
  readonly count: number;
  /** The order in which a pixel's colour bytes are sent. */
  readonly order: "bgr" | "rbg";
}

export type Colour = Readonly<Record<string, number>> & { readonly r: number; readonly g: number; readonly b: number };

export const DARK: Colour = { r: 0, g: 0, b: 0 };
/** The first byte of each pixel: three set bits, then a brightness of 8 out of 31. */
const PIXEL_START = 0xe8;
/** Sent before the pixels as the start frame, and after them to clock out the last bits and latch an SK9822. */
const GAP = [0, 0, 0, 0];

/**
 * A chain of APA102 lights, also sold as DotStars. They have no timing to meet, so two plain GPIO lines drive them:
 * the Voice Bonnet's are not on SPI pins, and an SPI driver would drive five pins from the boot on.
 */
export class Pixels {
  private readonly data: Output;
  private readonly clock: Output;
  private level = false;
  private shown: readonly number[] = [];

  constructor(
    gpio: Gpio,
    name: string,
    private readonly wiring: PixelWiring,
  ) {
    this.data = gpio.output(name, { line: wiring.data, activeLow: false });
    try {
      this.clock = gpio.output(name, { line: wiring.clock, activeLow: false });
    } catch (error) {
      this.data.close();
      throw error;
    }
  }

  show(colourAt: (index: number) => Colour): void {
    const { count, order } = this.wiring;
    const colours = Array.from({ length: count }, (_, index) => colourAt(index));
    const bytes = colours.flatMap((colour) => [PIXEL_START, ...[...order].map((part) => colour[part])]);
    if (Bun.deepEquals(bytes, this.shown)) return;
    for (const byte of [...GAP, ...bytes, ...GAP]) this.send(byte);
    this.shown = bytes;
  }

  /** Turns the pixels off first, as they would keep their colour. */
  close(): void {
    try {
      this.show(() => DARK);
    } catch {
      // The chip has gone, and the lines with it.
    }
    this.data.close();
    this.clock.close();
  }

  private send(byte: number): void {
    for (let bit = 0x80; bit > 0; bit >>= 1) {
      const level = (byte & bit) !== 0;
      if (level !== this.level) this.data.set(level);
      this.level = level;
      this.clock.set(true);
      this.clock.set(false);
    }
  }
}
