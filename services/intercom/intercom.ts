import type { AskVoice } from "../voice/messages.ts";
import type { Command, Event, Refusal } from "./commands.ts";
import { handle } from "./handler.ts";
import type { ServerRequest } from "./outcome.ts";
import { intentOf, type State } from "./state.ts";

export type Watcher = (state: State, previous: State) => void;

interface Queued {
  readonly message: Command | Event;
  readonly settle: (refusal: Promise<Refusal | null>) => void;
}

/** The station's one queue. Every interface sends its commands here, and watches the state that comes out. */
export class Intercom {
  private readonly queue: Queued[] = [];
  private readonly watchers = new Set<Watcher>();
  private draining = false;

  constructor(
    private current: State,
    private readonly askVoice: AskVoice,
    private readonly askServer?: (request: ServerRequest) => Promise<string | null>,
  ) {}

  get state(): State {
    return this.current;
  }

  /** Resolves once the command has taken effect, on the audio thread too, or with the reason why it has not. */
  send(command: Command): Promise<Refusal | null> {
    return new Promise((settle) => this.enqueue({ message: command, settle }));
  }

  report(event: Event): void {
    this.enqueue({ message: event, settle: () => undefined });
  }

  /** Returns the function that stops the watching. */
  watch(watcher: Watcher): () => void {
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  /** What a watcher sends waits its turn, so that every watcher sees every state, in order. */
  private enqueue(queued: Queued): void {
    this.queue.push(queued);
    if (this.draining) return;
    this.draining = true;
    try {
      for (let next = this.queue.shift(); next; next = this.queue.shift()) this.process(next);
    } finally {
      this.draining = false;
    }
  }

  private process({ message, settle }: Queued): void {
    const previous = this.current;
    const { state, refusal, request, serverRequest } = handle(previous, message);
    this.current = state;
    // The lamp is a watcher, so it is lit before the microphone opens.
    if (state !== previous) for (const watcher of this.watchers) watcher(state, previous);

    const intent = intentOf(state);
    let answer = Promise.resolve<string | null>(null);
    if (!Bun.deepEquals(intent, intentOf(previous))) answer = this.askVoice({ type: "intend", intent });
    if (request) answer = this.askVoice(request);
    if (serverRequest && this.askServer) answer = this.askServer(serverRequest);
    settle(answer.then((error) => refusal ?? (error === null ? null : { reason: "conflict", message: error })));
  }
}
