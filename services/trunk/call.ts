import { Alarm, type Clock } from "../../hal/clock.ts";
import type { Opus } from "../audio/opus.ts";
import { ConnectionFault, connectionFault } from "../common/connection.ts";
import type { Switches } from "../mumble/client.ts";
import type { Errand } from "../mumble/errands.ts";
import { NameClash } from "../mumble/refusals.ts";
import { type Destination, type openWire, UnknownCertificate } from "../mumble/sockets.ts";
import { hostAndPort } from "../mumble/url.ts";
import type { ToTrunk } from "../voice/messages.ts";
import { Bridge, type BridgeOptions } from "./bridge.ts";
import type { Order, Report } from "./messages.ts";

/** Changes that come closer together than this are reported as one. */
const GATHER_MS = 100;

export interface CallOptions extends Pick<BridgeOptions, "random" | "toGroup"> {
  readonly opus: Promise<Opus>;
  readonly clock: Clock;
  readonly open: typeof openWire;
  onReport(report: Report): void;
}

/** Gives one bridge its wire and its timers, from the dialling to the end. */
export class Call {
  private readonly ending = new AbortController();
  private readonly wake: Alarm;
  private readonly gather: Alarm;
  private bridge: Bridge | null = null;
  private switches: Switches;

  constructor(
    private readonly order: Order & Destination,
    private readonly options: CallOptions,
  ) {
    this.wake = new Alarm(options.clock, () => this.run(() => undefined));
    this.gather = new Alarm(options.clock, () => this.reportStanding());
    this.switches = order.switches;
    this.dial().catch((error) => this.end(error));
  }

  fromGroup(parcel: ToTrunk): void {
    this.run((now, bridge) => bridge.fromGroup(now, parcel));
  }

  setSwitches(switches: Switches): void {
    this.switches = switches;
    this.run((_, { client }) => client.setSwitches(switches));
  }

  ask(ticket: number, errand: Errand): void {
    const answer = (refusal: string | null): void => {
      // Whoever asked then sees what came of it.
      this.reportStanding();
      this.options.onReport({ type: "answer", ticket, refusal });
    };
    this.run((_, { client }) => client.ask(errand, answer));
  }

  hangUp(): void {
    this.ending.abort();
    this.bridge?.close();
    this.bridge = null;
    for (const alarm of [this.wake, this.gather]) alarm.clear();
  }

  private async dial(): Promise<void> {
    const { order, options, gather } = this;
    const { signal } = this.ending;
    const opus = await options.opus;
    signal.throwIfAborted();
    const receiver = {
      onData: (chunk: Uint8Array) => this.run((now, { client }) => client.receive(now, chunk)),
      onDatagram: (datagram: Uint8Array) => this.run((now, { client }) => client.receiveDatagram(now, datagram)),
      onClose: () => this.end(new ConnectionFault("host", `${hostAndPort(order.url)} closed the connection`)),
    };
    const wire = await options.open(order, receiver, signal);
    signal.throwIfAborted();
    const onChange = (): void => void (gather.isSet || gather.set(GATHER_MS));
    this.bridge = new Bridge(options.clock.now(), { ...order, ...options, wire, opus, onChange });
    this.setSwitches(this.switches);
  }

  private run(action: (now: number, bridge: Bridge) => void): void {
    const [{ bridge }, now] = [this, this.options.clock.now()];
    if (!bridge) return;
    try {
      action(now, bridge);
      this.wake.set(Math.max(1, Math.ceil(bridge.advance(now) - now)));
    } catch (error) {
      this.end(error);
    }
  }

  private reportStanding(): void {
    if (this.bridge) this.options.onReport({ type: "standing", ...this.bridge.standing });
  }

  private end(error: unknown): void {
    if (this.ending.signal.aborted) return;
    this.hangUp();
    const { cause, message } = connectionFault(error, hostAndPort(this.order.url));
    const unknown = error instanceof UnknownCertificate ? error.fingerprint : null;
    this.options.onReport({ type: "ended", cause, fault: message, unknown, isClash: error instanceof NameClash });
  }
}
