/** Above the driver there is no high or low, only active: a contact is closed, a light is on. */
export interface Pin {
  readonly line: number;
  readonly activeLow: boolean;
}

export interface Edge {
  /** Which of the requested lines. */
  readonly index: number;
  readonly active: boolean;
  /** When it happened, in milliseconds. Only the time between two edges has a meaning. */
  readonly at: number;
}

export interface InputRequest {
  /** The consumer label, which other programs see when they find the line in use. */
  readonly name: string;
  readonly lines: readonly number[];
  readonly activeLow: boolean;
  readonly onEdge: (edge: Edge) => void;
  readonly onError: (error: unknown) => void;
}

export interface Inputs {
  /** Delivers any pending edges, and then returns each line's level. */
  read(): boolean[];
  close(): void;
}

/** An output starts inactive, and is left inactive. */
export interface Output {
  set(active: boolean): void;
  /** Resolves once the line is inactive again. */
  pulse(ms: number): Promise<void>;
  close(): void;
}

export interface Gpio {
  inputs(request: InputRequest): Inputs;
  output(name: string, pin: Pin): Output;
}

/** Gives the lines and their first levels. Edges from before that reading are dropped: taking a line can cause one. */
export function openInputs(gpio: Gpio, request: InputRequest): [inputs: Inputs, levels: boolean[]] {
  let known = false;
  const inputs = gpio.inputs({ ...request, onEdge: (edge) => known && request.onEdge(edge) });
  const levels = inputs.read();
  known = true;
  return [inputs, levels];
}

/** The GPIO chip is missing or cannot be opened, so none of its lines can be used. */
export class ChipError extends Error {
  /** `absent`: the machine has no GPIO at all. */
  constructor(
    message: string,
    readonly absent: boolean,
  ) {
    super(message);
  }
}
