// The line's thread. A slow or hostile far end can stall only this thread, and a busy main thread cannot stall it.
import { randomBytes } from "node:crypto";
import { REAL_CLOCK } from "../../hal/clock.ts";
import { emit, serve } from "../common/thread.ts";
import { loadOpus } from "../engine/audio/opus-load.ts";
import type { ToTrunk } from "../engine/voice/messages.ts";
import { LineCall } from "./call.ts";
import { DRIVERS } from "./drivers.ts";
import type { FromThread, Order, ToThread } from "./messages.ts";

const opus = loadOpus();
let group: MessagePort | null = null;
let call: LineCall | null = null;

function dial(serial: number, order: Order): LineCall {
  return new LineCall(order, {
    driver: DRIVERS[order.driver](),
    opus,
    clock: REAL_CLOCK,
    random: randomBytes,
    toGroup: (parcel) => group?.postMessage(parcel),
    onReport: (report) => emit<FromThread>({ serial, report }),
  });
}

serve<ToThread, null>((message, answer) => {
  if (message.type === "attach") {
    group = message.port;
    group.onmessage = ({ data }: { data: ToTrunk }): void => call?.fromGroup(data);
  } else if (message.type === "switches") call?.setSwitches(message.switches);
  else if (message.type === "ask") call?.ask(message.ticket, message.errand);
  else if (message.type !== "ping") {
    call?.hangUp();
    call = message.type === "call" ? dial(message.serial, message.order) : null;
  }
  answer(null);
});
