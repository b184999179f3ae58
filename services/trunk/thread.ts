import { Alarm, type Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { Resolve } from "../common/connection.ts";
import type { Switches } from "../mumble/client.ts";
import type { Errand } from "../mumble/errands.ts";
import type { Destination } from "../mumble/sockets.ts";
import type { Certificate } from "../storage/certificate.ts";
import type { Line, Order, Report } from "./messages.ts";

/** A thread that hangs must not keep the program from ending. */
const STOP_MS = 1000;
/** A thread that misses this many pings in a row hangs, and would keep another station from taking over. */
const PINGS = { everyMs: 5000, missed: 3 };

export type ToThread =
  | { readonly type: "attach"; readonly port: MessagePort }
  | { readonly type: "call"; readonly serial: number; readonly order: Order & Destination }
  | { readonly type: "switches"; readonly switches: Switches }
  | { readonly type: "ask"; readonly ticket: number; readonly errand: Errand }
  | { readonly type: "hang-up" | "ping" };

export type FromThread =
  { readonly type: "report"; readonly serial: number; readonly report: Report } | { readonly type: "hung-up" | "pong" };

export interface ThreadOptions {
  readonly clock: Clock;
  readonly resolve: Resolve;
  certificate(): Promise<Certificate>;
  /** Hands the voice engine its end of the way between the two threads. */
  attach(port: MessagePort): void;
}

/** The main thread's handle on the trunk's, which starts at the first call and again after a crash or a hang. */
export class TrunkThread implements Line {
  private worker: Worker | null = null;
  private serial = 0;
  private onReport: ((report: Report) => void) | null = null;
  private onHungUp: (() => void) | null = null;
  private switches: Switches | null = null;
  private readonly watchdog: Alarm;
  private unanswered = 0;

  constructor(
    private readonly options: ThreadOptions,
    private readonly script = new URL("./worker.ts", import.meta.url),
  ) {
    this.watchdog = new Alarm(options.clock, () => this.ping());
  }

  call(order: Order, onReport: (report: Report) => void): void {
    const serial = ++this.serial;
    [this.onReport, this.switches] = [onReport, order.switches];
    Promise.all([this.options.resolve(order.url.host), this.options.certificate()])
      .then(([address, certificate]) => {
        if (serial !== this.serial) return;
        this.worker ??= this.spawn();
        this.post({
          type: "call",
          serial,
          order: { ...order, address, certificate, switches: this.switches ?? order.switches },
        });
      })
      .catch((error) => serial === this.serial && this.fail(messageOf(error)));
  }

  setSwitches(switches: Switches): void {
    this.switches = switches;
    this.post({ type: "switches", switches });
  }

  ask(ticket: number, errand: Errand): void {
    this.post({ type: "ask", ticket, errand });
  }

  hangUp(): void {
    this.serial++;
    this.onReport = null;
    this.post({ type: "hang-up" });
  }

  /** Hangs up, and gives the thread's memory back. */
  async stop(): Promise<void> {
    const { worker } = this;
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, worker ? STOP_MS : 0);
    this.onHungUp = resolve;
    this.hangUp();
    this.worker = null;
    this.watchdog.clear();
    await promise;
    clearTimeout(timer);
    worker?.terminate();
  }

  private spawn(): Worker {
    const worker = new Worker(this.script);
    const { port1, port2 } = new MessageChannel();
    worker.postMessage({ type: "attach", port: port1 } satisfies ToThread, [port1]);
    this.options.attach(port2);
    worker.onmessage = ({ data }: MessageEvent<FromThread>): void => {
      if (data.type === "hung-up") this.onHungUp?.();
      else if (data.type === "pong") this.unanswered = 0;
      else if (data.type === "report" && data.serial === this.serial) this.deliver(data.report);
    };
    worker.onerror = ({ message }): void => void (this.worker === worker && this.abandon(message));
    this.unanswered = 0;
    this.watchdog.set(PINGS.everyMs);
    return worker;
  }

  private ping(): void {
    this.watchdog.set(PINGS.everyMs);
    if (this.unanswered++ < PINGS.missed) this.post({ type: "ping" });
    else this.abandon("its thread stopped answering");
  }

  private abandon(cause: string): void {
    this.worker?.terminate();
    this.worker = null;
    this.watchdog.clear();
    this.fail(cause);
  }

  private fail(cause: string): void {
    this.serial++;
    this.deliver({
      type: "ended",
      cause: "protocol",
      fault: `the link broke down: ${cause}`,
      unknown: null,
      isClash: false,
    });
  }

  private deliver(report: Report): void {
    const { onReport } = this;
    if (report.type === "ended") this.onReport = null;
    onReport?.(report);
  }

  private post(message: ToThread): void {
    this.worker?.postMessage(message);
  }
}
