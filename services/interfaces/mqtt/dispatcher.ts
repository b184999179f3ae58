import type { Clock } from "../../../hal/clock.ts";
import { printable, quote } from "../../common/text.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { type Controls, commandsOf } from "./commands.ts";
import type { StationEvent } from "./events.ts";
import { BadPayload, textOf } from "./payloads.ts";

const COMMAND_RATE = { perSecond: 50, burst: 200 };
const COMPLAINT_RATE = { perSecond: 1, burst: 1 };
const MAX_THING_LENGTH = 40;

/** Runs commands, and answers each that fails with an error event. */
export class Dispatcher {
  private readonly handlers: ReturnType<typeof commandsOf>;
  private readonly commands = new TokenBucket(COMMAND_RATE);
  private readonly complaints = new TokenBucket(COMPLAINT_RATE);

  constructor(
    controls: Controls,
    private readonly clock: Clock,
    private readonly emit: (event: StationEvent) => void,
  ) {
    this.handlers = commandsOf(controls, emit);
  }

  async dispatch(thing: string, payload: Uint8Array, retained: boolean): Promise<void> {
    const command = printable(thing.slice(0, MAX_THING_LENGTH));
    const now = this.clock.now();
    const message = this.commands.take(now)
      ? await this.run(command, payload, retained)
      : this.complaints.take(now) &&
        `more than ${COMMAND_RATE.perSecond} commands came in a second, and some were dropped`;
    if (message) this.emit({ event_type: "error", command, message });
  }

  /** Returns the reason if it fails. */
  private async run(command: string, payload: Uint8Array, retained: boolean): Promise<string | null> {
    const handler = this.handlers.get(command);
    if (!handler) return `there is no command ${quote(command)}; there are ${[...this.handlers.keys()].join(", ")}`;
    if (retained) return `${command} was retained by the broker, so it was not run; publish commands without retain`;
    try {
      return (await handler(textOf(payload)))?.message ?? null;
    } catch (error) {
      if (error instanceof BadPayload) return `${command} ${error.message}`;
      throw error;
    }
  }
}
