// The trunk's thread. A slow or hostile server can hold up nothing but this, and the main thread cannot hold up this.
import { randomBytes } from "node:crypto";
import { REAL_CLOCK } from "../../hal/clock.ts";
import { loadOpus } from "../audio/opus-load.ts";
import { openWire } from "../mumble/sockets.ts";
import type { ToTrunk } from "../voice/messages.ts";
import { Call } from "./call.ts";
import type { FromThread, ToThread } from "./thread.ts";

declare const self: Worker;

const opus = loadOpus();
let group: MessagePort | null = null;
let call: Call | null = null;

function tell(message: FromThread): void {
  self.postMessage(message);
}

self.onmessage = ({ data }: MessageEvent<ToThread>): void => {
  if (data.type === "attach") {
    group = data.port;
    group.onmessage = (event: { data: ToTrunk }): void => call?.fromGroup(event.data);
  } else if (data.type === "ping") {
    tell({ type: "pong" });
  } else if (data.type === "switches") {
    call?.setSwitches(data.switches);
  } else if (data.type === "ask") {
    call?.ask(data.ticket, data.errand);
  } else {
    call?.hangUp();
    call = null;
    if (data.type !== "call") {
      tell({ type: "hung-up" });
      return;
    }
    const { serial, order } = data;
    call = new Call(order, {
      opus,
      clock: REAL_CLOCK,
      open: openWire,
      random: randomBytes,
      toGroup: (parcel) => group?.postMessage(parcel),
      onReport: (report) => tell({ type: "report", serial, report }),
    });
  }
};
