import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import { F_SETFL, libc } from "../libc.ts";

// asm-generic/fcntl.h and resource.h
const [F_SETOWN, F_SETSIG, FASYNC] = [8, 10, 0o20000];
const RLIMIT_CORE = 4;
const { SIGKILL, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP } = constants.signals;

/** Has the kernel kill a process group when the other end of this socket closes, as it does however its holder dies. */
export function killOnHangUp(socket: number, group: number): void {
  libc().fcntl(socket, F_SETOWN, -group);
  libc().fcntl(socket, F_SETSIG, SIGKILL);
  libc().fcntl(socket, F_SETFL, FASYNC);
}

/** Makes this process go first when memory runs out, and leave no core dump with speech in it. */
export function beExpendable(): void {
  libc().setrlimit(RLIMIT_CORE, new BigUint64Array(2));
  try {
    writeFileSync("/proc/self/oom_score_adj", "1000");
  } catch {
    // Some containers forbid it, and the limit on memory holds anyway.
  }
}

/** Lets a crash end the process by its own signal. The runtime would report it as a bug of its own. */
export function crashPlainly(): void {
  for (const signal of [SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP]) libc().signal(signal, null);
}
