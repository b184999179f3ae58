import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import { F_SETFL, libc } from "../libc.ts";

// asm-generic/fcntl.h and resource.h
const F_SETOWN = 8;
const F_SETSIG = 10;
const FASYNC = 0o20000;
const RLIMIT_CORE = 4;
const { SIGKILL, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP } = constants.signals;

/** Has the kernel kill a process group when the socket's other end closes, even if its owner was killed. */
export function killOnHangUp(socket: number, group: number): void {
  libc().fcntl(socket, F_SETOWN, -group);
  libc().fcntl(socket, F_SETSIG, SIGKILL);
  libc().fcntl(socket, F_SETFL, FASYNC);
}

/** Makes this process the OOM killer's first choice, and disables core dumps, which could contain speech. */
export function beExpendable(): void {
  libc().setrlimit(RLIMIT_CORE, new BigUint64Array(2));
  try {
    writeFileSync("/proc/self/oom_score_adj", "1000");
  } catch {
    // Some containers forbid it, and the limit on memory holds anyway.
  }
}

/** Restores the default action of crash signals. Bun's handler would report a plugin's crash as a bug in Bun. */
export function crashPlainly(): void {
  for (const signal of [SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP]) libc().signal(signal, null);
}
