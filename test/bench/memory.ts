import { readdirSync, readFileSync } from "node:fs";

const SETTLE_MS = 10_000;

export function residentMegabytes({ child }) {
  return Math.round(Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024);
}

/** Of all its threads. */
export function processorMs({ child }) {
  const tasks = `/proc/${child.pid}/task`;
  const nanoseconds = (task) => Number(readFileSync(`${tasks}/${task}/schedstat`, "utf8").split(" ")[0]);
  return readdirSync(tasks).reduce((sum, task) => sum + nanoseconds(task) / 1e6, 0);
}

/** Prints the station's resident size as a row of a table. */
export async function reportMemory(station, step) {
  await Bun.sleep(SETTLE_MS);
  console.log(`| Memory ${step} | ${residentMegabytes(station)} MB |`);
}

/** Prints each one's share of a core during the action, and its size afterwards. */
export async function reportCost(what, rooms, action) {
  const [began, before] = [performance.now(), rooms.map(processorMs)];
  await action();
  const share = (room, index) => (100 * (processorMs(room) - before[index])) / (performance.now() - began);
  const cells = rooms.map((room, index) => `${share(room, index).toFixed(1)}%, ${residentMegabytes(room)} MB`);
  console.log(`| ${what} | ${cells.join(" | ")} |`);
}
