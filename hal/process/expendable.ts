import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import { libc } from "../libc.ts";

// linux/prctl.h and asm-generic/resource.h
const PR_SET_PDEATHSIG = 1;
const RLIMIT_CORE = 4;
const { SIGKILL, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP } = constants.signals;

/** Makes this process die with its parent, go first when memory runs out, and leave no core dump with speech in it. */
export function beExpendable(): void {
  libc().prctl(PR_SET_PDEATHSIG, SIGKILL);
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
