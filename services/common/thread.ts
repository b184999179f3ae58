// Both ends of a worker thread: `Thread` starts and calls it, and the thread's script uses `serve` and `emit`.

declare const self: Worker;

interface Question<Call> {
  readonly serial: number;
  readonly call: Call;
}

type Reply<Answer, Event> = { readonly serial: number; readonly answer: Answer | string } | { readonly event: Event };

export interface ThreadOptions<Event> {
  /** The answer to any call that the thread ends without answering. */
  readonly unanswered: string;
  /** Saves memory at the cost of speed. */
  readonly smol?: boolean;
  onEvent?(event: Event): void;
  /** The script threw, and the thread has ended. */
  onCrash?(cause: string): void;
}

/** A call never rejects. It resolves with the thread's `Answer`, or with a string that says why it failed. */
export class Thread<Call, Answer, Event = never> {
  private worker: Worker | null;
  private readonly waiting = new Map<number, (answer: Answer | string) => void>();
  private serial = 0;

  constructor(
    script: URL,
    private readonly options: ThreadOptions<Event>,
  ) {
    this.worker = new Worker(script, { smol: options.smol });
    this.worker.onmessage = ({ data }: MessageEvent<Reply<Answer, Event>>): void => {
      if ("event" in data) options.onEvent?.(data.event);
      else this.settle(data.serial, data.answer);
    };
    this.worker.onerror = ({ message }): void => {
      if (!this.worker) return;
      this.terminate();
      options.onCrash?.(message);
    };
  }

  get isAlive(): boolean {
    return this.worker !== null;
  }

  call(call: Call, transfer: MessagePort[] = []): Promise<Answer | string> {
    if (!this.worker) return Promise.resolve(this.options.unanswered);
    const serial = this.serial++;
    this.worker.postMessage({ serial, call } satisfies Question<Call>, transfer);
    return new Promise((resolve) => this.waiting.set(serial, resolve));
  }

  /** Ends the thread once it has answered `last`, or after `limitMs` if it hangs. */
  async stop(last: Call, limitMs: number): Promise<void> {
    const timer = setTimeout(() => this.terminate(), limitMs);
    await this.call(last);
    clearTimeout(timer);
    this.terminate();
  }

  /** Ends the thread at once. Calls that still wait get `reason` as their answer. */
  terminate(reason = this.options.unanswered): void {
    this.worker?.terminate();
    this.worker = null;
    for (const serial of this.waiting.keys()) this.settle(serial, reason);
  }

  private settle(serial: number, answer: Answer | string): void {
    this.waiting.get(serial)?.(answer);
    this.waiting.delete(serial);
  }
}

/** Hands each call to `perform`, which may answer at once or later. If it throws, the thread crashes. */
export function serve<Call, Answer>(perform: (call: Call, answer: (answer: Answer | string) => void) => void): void {
  self.onmessage = ({ data: { serial, call } }: MessageEvent<Question<Call>>): void =>
    perform(call, (answer) => self.postMessage({ serial, answer } satisfies Reply<Answer, never>));
}

/** Sends an event to the `onEvent` of this thread's `Thread`. Events and answers arrive in the order sent. */
export function emit<Event>(event: Event): void {
  self.postMessage({ event } satisfies Reply<never, Event>);
}
