import { readFileSync } from "node:fs";

/** The kernel counts in hundredths of a second. */
const TICK_MS = 10;

export interface Usage {
  /** Anonymous, shared and swapped memory. Pages mapped from files, such as the program's code, do not count. */
  readonly memoryBytes: number;
  readonly processorMs: number;
}

/** Null once the process has ended. Linux only. */
export function usageOf(pid: number): Usage | null {
  try {
    const [status, stat] = ["status", "stat"].map((name) => readFileSync(`/proc/${pid}/${name}`, "latin1"));
    const kilobytes = [...status.matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm)].map(([, count]) => Number(count));
    // Count fields from the last ")", as the process's name before it may contain spaces and brackets.
    const [user, system] = stat
      .slice(stat.lastIndexOf(")") + 2)
      .split(" ")
      .slice(11, 13)
      .map(Number);
    return {
      memoryBytes: 1024 * kilobytes.reduce((sum, each) => sum + each, 0),
      processorMs: TICK_MS * (user + system),
    };
  } catch {
    return null;
  }
}
