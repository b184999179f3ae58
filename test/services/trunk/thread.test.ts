import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { TrunkThread } from "../../../services/trunk/thread.ts";
import { ManualClock } from "../../support/clock.ts";
import { eventually } from "../../support/real-time.ts";
import { scratchFolders } from "../../support/scratch.ts";

const scratch = scratchFolders();
/** It reports each call and each ping, and then does as the order says. */
const WORKER = `let serial;
self.onmessage = ({ data }) => {
  serial = data.serial ?? serial;
  if (data.type === "ping") postMessage({ type: "pong" });
  if (data.type === "hang-up") postMessage({ type: "hung-up" });
  if (data.type === "call" || data.type === "ping") postMessage({ type: "report", serial, report: { type: "standing" } });
  if (data.order?.does === "crash") throw new Error("oops");
  while (data.order?.does === "hang") Bun.sleepSync(10);
};`;

test("a thread that hangs or crashes ends its call and is replaced, and one that answers is left alone", async () => {
  const [clock, script] = [new ManualClock(), join(scratch(), "worker.js")];
  writeFileSync(script, WORKER);
  const options = {
    clock,
    resolve: async (host) => host,
    certificate: async () => ({}),
    attach: (port) => port.close(),
  };
  const thread = new TrunkThread(options, pathToFileURL(script));
  const call = async (does) => {
    const reports = [];
    thread.call({ url: { host: "example.org" }, does }, (report) => reports.push(report));
    await eventually(() => reports.length > 0);
    return reports;
  };
  const hung = await call("hang");
  clock.run(20_000);
  expect(hung.at(-1).fault).toBe("the link broke down: its thread stopped answering");
  const crashed = await call("crash");
  expect(await eventually(() => crashed.at(-1).fault)).toContain("oops");
  const sound = await call("work");
  for (let pings = 1; pings <= 6; pings++) {
    clock.run(5000);
    await eventually(() => sound.length > pings);
  }
  expect(sound.filter(({ type }) => type === "ended")).toEqual([]);
  await thread.stop();
});
