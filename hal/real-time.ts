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

/** Holds real-time priority only while the thread keeps up. One that cannot would starve the display and the button. */
export class RealTime {
  private on = true;
  private busyMs = 0;

  constructor(
    private since: number,
    private readonly set: (on: boolean) => void,
  ) {
    set(true);
  }

  worked(from: number, to: number): void {
    this.busyMs += to - from;
    if (to - this.since < WINDOW_MS) return;
    const on = this.busyMs / (to - this.since) < (this.on ? SHARES.giveUp : SHARES.takeBack);
    if (on !== this.on) this.set(on);
    [this.on, this.since, this.busyMs] = [on, to, 0];
  }
}
