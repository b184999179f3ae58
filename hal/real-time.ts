import { libc } from "./libc.ts";

// linux/sched.h
const SCHED_FIFO = 1;
const SCHED_RESET_ON_FORK = 0x4000_0000;
/** Below the kernel's interrupt threads, at 50, which bring the sound and the packets. */
const PRIORITY = 20;

/** Puts the calling thread, but none that it starts, ahead of ordinary ones. Returns whether that was allowed. */
export function claimRealTime(): boolean {
  return libc().sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, Int32Array.of(PRIORITY)) === 0;
}
