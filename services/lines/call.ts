import { Alarm, type Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { Opus } from "../engine/audio/opus.ts";
import type { ToTrunk } from "../engine/voice/messages.ts";
import { Bridge, type BridgeOptions } from "./bridge.ts";
import type { Driver } from "./driver.ts";
import { breakdown, type Order, type Report, type Switches } from "./messages.ts";

/** Changes that come closer together than this are reported as one. */
const GATHER_MS = 100;

export interface LineCallOptions extends Pick<BridgeOptions, "random" | "toGroup"> {
  readonly driver: Driver | Promise<Driver>;
  readonly opus: Promise<Opus>;
  readonly clock: Clock;
  onReport(report: Report): void;
}

/** One call, from dialling to its end. It joins a driver's connection to a bridge, and runs their timers. */
export class LineCall {
  private readonly ending = new AbortController();
  private readonly wake: Alarm;
  private readonly gather: Alarm;
  private driver: Driver | null = null;
  private bridge: Bridge | null = null;
  private switches: Switches;

  constructor(
    private readonly order: Order,
    private readonly options: LineCallOptions,
  ) {
    this.wake = new Alarm(options.clock, () => this.run(() => undefined));
    this.gather = new Alarm(options.clock, () => this.reportStanding());
    this.switches = order.switches;
    this.dial().catch((error) => this.end(error));
  }

  fromGroup(parcel: ToTrunk): void {
    this.run((now) => this.bridge?.fromGroup(now, parcel));
  }

  setSwitches(switches: Switches): void {
    this.switches = switches;
    this.run(() => this.bridge?.connection.setSwitches(switches));
    this.onChange();
  }

  ask(ticket: number, errand: unknown): void {
    const answer = (refusal: string | null): void => {
      // The state goes first, so that it shows the result by the time the answer arrives.
      this.reportStanding();
      this.options.onReport({ type: "answer", ticket, refusal });
    };
    const connection = this.bridge?.connection;
    this.run(() => (connection?.ask ? connection.ask(errand, answer) : answer("the link takes no requests")));
  }

  hangUp(): void {
    this.ending.abort();
    this.bridge?.close();
    this.bridge = null;
    for (const alarm of [this.wake, this.gather]) alarm.clear();
  }

  private async dial(): Promise<void> {
    const { order, options } = this;
    const { signal } = this.ending;
    this.driver = await options.driver;
    const opus = await options.opus;
    signal.throwIfAborted();
    const connection = await this.driver.dial(order, {
      opus,
      signal,
      now: () => options.clock.now(),
      run: (action) => this.run(action),
      onSpeech: (now, stream, from, speech) => this.bridge?.fromFarEnd(now, stream, from, speech) ?? false,
      onText: (line) => options.toGroup({ type: "text", ...line }),
      onChange: () => this.onChange(),
    });
    signal.throwIfAborted();
    this.bridge = new Bridge(connection, { ...options, jitter: order.jitter, opus });
    this.setSwitches(this.switches);
  }

  private run(action: (now: number) => void): void {
    if (this.ending.signal.aborted) return;
    const now = this.options.clock.now();
    try {
      action(now);
      const dueAt = this.bridge?.advance(now) ?? Number.POSITIVE_INFINITY;
      // A timer of infinite length would fire at once.
      if (Number.isFinite(dueAt)) this.wake.set(Math.max(1, Math.ceil(dueAt - now)));
    } catch (error) {
      this.end(error);
    }
  }

  private onChange(): void {
    if (this.bridge && !this.gather.isSet) this.gather.set(GATHER_MS);
  }

  private reportStanding(): void {
    if (this.bridge) this.options.onReport({ type: "standing", ...this.bridge.connection.standing });
  }

  private end(error: unknown): void {
    if (this.ending.signal.aborted) return;
    this.hangUp();
    const ending = this.driver?.endingOf(error, this.order) ?? breakdown(messageOf(error));
    this.options.onReport({ type: "ended", ...ending });
  }
}
