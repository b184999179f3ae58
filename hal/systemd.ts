// Sends systemd readiness and watchdog notifications. Outside systemd it does nothing.
import { dlopen, type Library } from "bun:ffi";
import { cString } from "./libc.ts";

const FUNCTIONS = { sd_notify: { args: ["i32", "ptr"], returns: "i32" } } as const;
/** Several for each watchdog period, so that a few can be missed without a restart. */
const FEEDS_PER_PERIOD = 5;

let library: Library<typeof FUNCTIONS> | undefined;

export function notifySystemd(state: "READY=1" | "WATCHDOG=1" | "STOPPING=1"): void {
  if (!process.env.NOTIFY_SOCKET) return;
  library ??= dlopen("libsystemd.so.0", FUNCTIONS);
  library.symbols.sd_notify(0, cString(state));
}

/** Feeds the watchdog each time that `isAlive` resolves with true. */
export function feedWatchdog(isAlive: () => Promise<boolean>): void {
  const periodMs = Number(process.env.WATCHDOG_USEC) / 1000;
  if (!(periodMs > 0)) return;
  const feed = async (): Promise<void> => {
    if (await isAlive()) notifySystemd("WATCHDOG=1");
  };
  setInterval(feed, periodMs / FEEDS_PER_PERIOD).unref();
}
