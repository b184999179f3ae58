import { readFileSync } from "node:fs";

const SETTLE_MS = 10_000;

export function residentMegabytes({ child }) {
  return Math.round(Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024);
}

/** Prints the station's resident size as a row of a table. */
export async function reportMemory(station, step) {
  await Bun.sleep(SETTLE_MS);
  console.log(`| Memory ${step} | ${residentMegabytes(station)} MB |`);
}
