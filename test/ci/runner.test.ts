import { expect, test } from "bun:test";
import { chmodSync, cpSync, existsSync, mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { eventually, mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { runInLanes, widthsFor } from "./lanes.ts";
import { runSuites } from "./runner.ts";
import { Stamps } from "./stamps.ts";

const scratch = scratchFolders();
const DAY_MS = 86_400_000;

const job = (name, script = "true", more = {}) => ({
  ...{ name, command: ["sh", "-c", script], lane: "busy", seconds: 1 },
  ...more,
});

/** A checkout with a quick suite, and a slow one that depends on source/ and on a tool's version. */
function checkout() {
  const project = { root: scratch(), now: 0 };
  const stamps = new Stamps(scratch(), () => project.now);
  const at = (path) => join(project.root, path);
  mkdirSync(at("source/deep"), { recursive: true });
  for (const path of ["source/deep/a.ts", "notes.md", "version"]) writeFileSync(at(path), "1");
  const slow = { name: "slow", jobs: [job("boot")], inputs: ["source"], tools: { qemu: "cat version" } };
  const suites = [{ name: "quick", jobs: [job("talk")] }, slow];
  async function run(asked = undefined) {
    const lines = [];
    const print = (line) => void lines.push(line);
    const passed = await runSuites(suites, { root: project.root, stamps, asked, logs: scratch(), print });
    const log = lines.join("\n");
    return { passed, log, ran: [...log.matchAll(/^(?:passed|FAILED) {3}(\w+)/gm)].map(([, name]) => name).sort() };
  }
  return Object.assign(project, { at, stamps, slow, suites, run });
}

test("a suite that has passed is left out, in a fresh clone too, and the run says why", async () => {
  const project = checkout();
  expect(await project.run()).toMatchObject({ passed: true, ran: ["boot", "talk"] });
  const clone = scratch();
  cpSync(project.root, clone, { recursive: true });
  project.root = clone;
  utimesSync(project.at("source/deep/a.ts"), 5, 5);
  writeFileSync(project.at("notes.md"), "2");
  project.now = 6 * DAY_MS;
  const { passed, ran, log } = await project.run();
  expect([passed, ran]).toEqual([true, ["talk"]]);
  expect(log).toContain("slow was left out: it passed here at 1970-01-01T00:00:00.000Z, and nothing that it depends");
  expect(log).toMatch(/^quick passed: \d+ s/m);
});

test.each([
  ["an edit", ({ at }) => writeFileSync(at("source/deep/a.ts"), "2"), "passed: source"],
  ["a new file", ({ at }) => writeFileSync(at("source/.b"), ""), "passed: source"],
  ["a removal", ({ at }) => rmSync(at("source/deep/a.ts")), "passed: source"],
  ["a move", ({ at }) => renameSync(at("source/deep"), at("source/deeper")), "passed: source"],
  ["a new mode", ({ at }) => chmodSync(at("source/deep/a.ts"), 0o755), "passed: source"],
  ["a tool's new version", ({ at }) => writeFileSync(at("version"), "2"), "passed: qemu"],
  ["a further input", ({ slow }) => slow.inputs.push("notes.md"), "passed: notes.md"],
  ["eight days", (project) => Object.assign(project, { now: 8 * DAY_MS }), "over a week old"],
  ["a torn record", ({ stamps }) => writeFileSync(stamps.pathOf("slow"), '{"pass'), "is damaged"],
  ["an empty record", ({ stamps }) => writeFileSync(stamps.pathOf("slow"), "{}"), "is damaged"],
])("after %s it runs again, once", async (_, change, reason) => {
  const project = checkout();
  await project.run();
  change(project);
  const { ran, log } = await project.run();
  expect(ran).toEqual(["boot", "talk"]);
  expect(log).toMatch(new RegExp(`^slow runs: .*${reason}$`, "m"));
  expect((await project.run()).ran).toEqual(["talk"]);
});

test("a failure undoes an earlier pass, spares the other jobs, and is shown at the end", async () => {
  const { at, slow, run } = checkout();
  slow.jobs.unshift(job("flash", "if [ -e broken ]; then echo out; echo the cause >&2; exit 3; fi"));
  await run();
  writeFileSync(at("broken"), "");
  const { passed, ran, log } = await run(["slow"]);
  expect([passed, ran]).toEqual([false, ["boot", "flash"]]);
  expect(log).toContain("===== FAILED flash (exit code 3) =====\nout\nthe cause\n");
  expect(log).toMatch(/\nslow FAILED: .*\nFAILED flash; its output is above$/);
  expect(await run()).toMatchObject({ passed: false, ran: ["boot", "flash", "talk"] });
});

test.each([
  ["is killed", job("boot", "kill -9 $$")],
  ["cannot be started", { ...job("boot"), command: ["/no/such/program"] }],
  ["needs one that fails", job("boot", "true", { after: job("download", "false", { lane: "fetch" }) })],
])("a job that %s fails the run, and is not recorded as a pass", async (_, broken) => {
  const { slow, run } = checkout();
  slow.jobs = [broken];
  expect((await run()).passed).toBe(false);
  expect((await run()).log).toContain("slow runs: no pass is on record");
});

test("a pass does not count if an input was edited while it ran", async () => {
  const { at, slow, run } = checkout();
  slow.jobs = [job("boot", "echo 2 >source/deep/a.ts")];
  await run();
  writeFileSync(at("source/deep/a.ts"), "1");
  expect((await run()).ran).toEqual(["boot", "talk"]);
});

test("a suite for releases runs only when it is named, and what two suites need runs once", async () => {
  const { slow, suites, run } = checkout();
  const after = job("download", "true", { lane: "fetch" });
  slow.jobs = [job("boot", "true", { after })];
  suites.push({ name: "release", jobs: [job("cuts", "true", { after })], onRequest: true });
  expect((await run()).ran).toEqual(["boot", "download", "talk"]);
  expect((await run(["slow", "release"])).ran).toEqual(["boot", "cuts", "download"]);
});

test("a runner that exits takes its jobs with it, and what they started", async () => {
  const { at, root } = checkout();
  const suites = [{ name: "quick", jobs: [job("hang", "sleep 600 >pipe & wait")] }];
  await mustRun(["mkfifo", at("pipe")]);
  const program = `import { runSuites } from ${JSON.stringify(join(import.meta.dir, "runner.ts"))};
    runSuites(${JSON.stringify(suites)}, { root: ".", logs: ".", stamps: { forget() {} }, print() {} });
    const reader = Bun.spawn(["sh", "-c", "exec <pipe; echo open; cat; echo closed >ended"]);
    await reader.stdout.getReader().read();
    process.exit();`;
  await Bun.spawn([process.execPath, "-e", program], { cwd: root }).exited;
  await eventually(() => existsSync(at("ended")));
  expect(existsSync(at("hang.log"))).toBe(true);
});

test("an input that does not exist is an error", async () => {
  const { slow, run } = checkout();
  slow.inputs.push("sauce");
  await expect(run()).rejects.toThrow("sauce");
});

test("whichever job ends first, each runs once, after what it needs, and beside only what its lane allows", async () => {
  const plans = fc.array(
    fc.record({
      lane: fc.constantFrom("first", "hungry", "waiting", "busy", "alone"),
      seconds: fc.nat(9),
      needs: fc.constantFrom("fetch", "idle", null),
    }),
    { size: "medium" },
  );
  const width = fc.integer({ min: 1, max: 4 });
  const widths = fc.record({ waiting: width, busy: width });
  const property = fc.asyncProperty(fc.scheduler(), plans, widths, async (scheduler, plan, { waiting, busy }) => {
    const first = { fetch: { lane: "fetch" }, idle: { lane: "idle" } };
    const jobs = [first.fetch, first.idle, ...plan.map((each) => ({ ...each, after: first[each.needs] }))];
    const running = new Set();
    const ended = [];
    const count = (...lanes) => [...running].filter(({ lane }) => lanes.includes(lane)).length;
    async function run(each) {
      running.add(each);
      if (each.after) expect(ended).toContain(each.after);
      expect(count("hungry")).toBeLessThanOrEqual(1);
      expect(count("hungry", "waiting")).toBeLessThanOrEqual(waiting + 1);
      if (count("busy") > 0) expect([count("hungry", "waiting"), count("busy", "idle") <= busy]).toEqual([0, true]);
      if (count("first") > 0) expect(count("first", "hungry", "waiting", "busy")).toBe(1);
      if (count("alone") > 0) expect(running.size).toBe(1);
      await scheduler.schedule(Promise.resolve());
      running.delete(each);
      ended.push(each);
    }
    await scheduler.waitFor(runInLanes(jobs, run, { waiting, busy }));
    expect(jobs.map((each) => ended.filter((other) => other === each).length)).toEqual(jobs.map(() => 1));
  });
  await fc.assert(property, { seed: 1 });
});

test("the longest jobs start first, side by side", async () => {
  const events = [];
  const jobs = [1, 9, 5].map((seconds) => ({ lane: "waiting", seconds }));
  async function run({ seconds }) {
    events.push(`${seconds} starts`);
    await Promise.resolve();
    events.push(`${seconds} ends`);
  }
  await runInLanes(jobs, run, { waiting: 3, busy: 1 });
  expect(events.slice(0, 3)).toEqual(["9 starts", "5 starts", "1 starts"]);
});

test.each([
  [1, 3],
  [2, 1],
])("on a machine that takes %d times as long, %d system tests run at once", async (slowness, most) => {
  const jobs = ["hungry", "waiting", "waiting", "waiting"].map((lane) => ({ lane, seconds: 1 }));
  const counts = [];
  let running = 0;
  async function run() {
    counts.push(++running);
    await Bun.sleep(0);
    running--;
  }
  await runInLanes(jobs, run, widthsFor(slowness));
  expect([counts.length, Math.max(...counts)]).toEqual([jobs.length, most]);
});
