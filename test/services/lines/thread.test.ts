import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { TrunkThread } from "../../../services/lines/mumble/thread.ts";
import { ManualClock } from "../../support/clock.ts";
import { eventually } from "../../support/real-time.ts";
import { scratchFolders } from "../../support/scratch.ts";

const scratch = scratchFolders();
/** It reports each call and each ping, and then does as the order says. */
const WORKER = `import { emit, serve } from ${JSON.stringify(import.meta.resolve("../../../services/common/thread.ts"))};
let serial;
serve((call, answer) => {
  serial = call.serial ?? serial;
  answer(null);
  if (call.type === "call" || call.type === "ping") emit({ serial, report: { type: "standing" } });
  if (call.order?.does === "crash") throw new Error("oops");
  while (call.order?.does === "hang") Bun.sleepSync(10);
});`;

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
