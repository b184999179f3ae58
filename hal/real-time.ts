import { libc } from "./libc.ts";

// linux/sched.h
const SCHED_NORMAL = 0;
const SCHED_FIFO = 1;
const SCHED_RESET_ON_FORK = 0x4000_0000;
/** Below the kernel's interrupt threads, at 50, which bring the sound and the packets. */
const PRIORITY = 20;
const WINDOW_MS = 1000;
/** The share of its time that the thread may work before it gives up its priority, and must be under to get it back. */
const SHARES = { giveUp: 0.85, takeBack: 0.5 };

/** Puts the calling thread, but none that it starts, ahead of ordinary ones, if that is allowed. */
export function setRealTime(on: boolean): void {
  const policy = (on ? SCHED_FIFO : SCHED_NORMAL) | SCHED_RESET_ON_FORK;
  libc().sched_setscheduler(0, policy, Int32Array.of(on ? PRIORITY : 0));
}

function threadProcessorMs(): number {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

/**
 * Holds real-time priority only while the thread keeps up. One that cannot would starve the display and the button.
 * The load is the larger of two measures. The thread's CPU clock includes the runtime's and the kernel's work, such as
 * receiving packets. The times given to `worked` include waiting for a core, once the priority has been given up.
 */
export class RealTime {
  private on = true;
  private busyMs = 0;
  private processorMs = threadProcessorMs();

  constructor(
    private since: number,
    private readonly set: (on: boolean) => void,
  ) {
    set(true);
  }

  worked(from: number, to: number): void {
    this.busyMs += to - from;
    if (to - this.since < WINDOW_MS) return;
    const processorMs = threadProcessorMs();
    const load = Math.max(this.busyMs, processorMs - this.processorMs) / (to - this.since);
    const on = load < (this.on ? SHARES.giveUp : SHARES.takeBack);
    if (on !== this.on) this.set(on);
    this.on = on;
    this.since = to;
    this.busyMs = 0;
    this.processorMs = processorMs;
  }
}
