import type { Clock } from "../clock.ts";
import type { Gpio, InputRequest, Inputs, Output, Pin } from "./gpio.ts";

/** Lines that a program sets and reads. */
export class VirtualGpio implements Gpio {
  private readonly active = new Set<number>();
  private readonly requests = new Set<InputRequest>();

  constructor(private readonly clock: Clock) {}

  isActive(line: number): boolean {
    return this.active.has(line);
  }

  /** Changes a level without an edge event, to simulate a lost edge. */
  setLevel(line: number, active: boolean): void {
    if (active) this.active.add(line);
    else this.active.delete(line);
  }

  drive(line: number, active: boolean, at: number = this.clock.now()): void {
    this.setLevel(line, active);
    for (const { lines, onEdge } of this.requests) {
      if (lines.includes(line)) onEdge({ index: lines.indexOf(line), active, at });
    }
  }

  inputs(request: InputRequest): Inputs {
    this.requests.add(request);
    return {
      read: () => request.lines.map((line) => this.isActive(line)),
      close: () => void this.requests.delete(request),
    };
  }

  output(_name: string, { line }: Pin): Output {
    const set = (active: boolean): void => this.setLevel(line, active);
    return {
      set,
      pulse: (ms) => {
        set(true);
        return new Promise((resolve) => this.clock.after(ms, () => resolve(set(false))));
      },
      close: () => set(false),
    };
  }
}
