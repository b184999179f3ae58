import { writeSync } from "node:fs";
import { connect } from "node:net";
import { HookFrame } from "../../../engine/hooks/hook-frame.ts";
import type { Result } from "../api.ts";
import { ORDERS, type Order, pack, REPORTS, type Report, type Request, SOUND, Unpacker } from "../messages.ts";

/** The station cuts a line shorter, once it has hidden any secret. */
const MAX_TEXT_LENGTH = 8000;

const waiting = new Map<number, (refusal: string | null) => void>();
let serial = 0;

/** It blocks, so that what a plugin said just before a crash is not lost. */
export function report(message: Report): void {
  const bytes = pack(message);
  for (let at = 0; at < bytes.length; ) at += writeSync(REPORTS, bytes, at);
}

export function log(text: string): void {
  report({ type: "log", text: text.slice(0, MAX_TEXT_LENGTH) });
}

export function end(type: "failed" | "refused", cause: string): never {
  try {
    report({ type, cause: cause.slice(0, MAX_TEXT_LENGTH) });
  } finally {
    process.exit(1);
  }
}

/** Throws if the request cannot be encoded. */
export function ask(request: Request): Result {
  report({ type: "request", serial, request });
  return new Promise((resolve) => waiting.set(serial++, resolve));
}

export function listen(onOrder: (order: Exclude<Order, { type: "ping" | "answer" }>) => void): void {
  const unpacker = new Unpacker();
  const socket = connect({ fd: ORDERS } as never).on("close", () => process.exit(1));
  socket.on("data", (chunk: Buffer) => {
    for (const order of unpacker.take(chunk) as Iterable<Order>) {
      if (order.type === "ping") report({ type: "pong" });
      else if (order.type !== "answer") onOrder(order);
      else {
        waiting.get(order.serial)?.(order.refusal);
        waiting.delete(order.serial);
      }
    }
  });
}

/** The station sends no frame before it has the last one back. */
export function serveHooks(change: (frame: HookFrame) => void): void {
  const frame = new HookFrame();
  let filled = 0;
  connect({ fd: SOUND } as never).on("data", (chunk: Buffer) => {
    filled += chunk.copy(frame.bytes, filled);
    if (filled < frame.bytes.length) return;
    filled = 0;
    change(frame);
    writeSync(SOUND, frame.bytes);
  });
}
