// Runs suites of jobs, leaves out those that have nothing new to test, and reports.
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runInLanes } from "./lanes.ts";
import { fingerprintOf } from "./stamps.ts";

const SHOWN_CHARACTERS = 30_000;

/** Only turns a hang into a failure. */
const limitMsOf = ({ seconds }) => 1000 * (600 + 5 * seconds);
const clockOf = (ms) => `${Math.floor(ms / 60_000)}:${`${Math.floor(ms / 1000) % 60}`.padStart(2, "0")}`;

/** Where Linux shares the processors out by session, a process's own priority counts only within its session. */
const AT_IDLE_PRIORITY = ["sh", "-c", 'echo 19 2>/dev/null >/proc/self/autogroup; exec chrt --idle 0 "$@"', "sh"];

/** Each job has a session of its own, so that one with many busy threads gets no more time than another. */
async function execute(job, cwd, log) {
  using stack = new DisposableStack();
  const file = stack.adopt(openSync(log, "w"), closeSync);
  const command = job.lane === "idle" ? [...AT_IDLE_PRIORITY, ...job.command] : job.command;
  let child = null;
  try {
    child = Bun.spawn(command, { cwd, stdout: file, stderr: file, detached: true });
  } catch (error) {
    return { processorMs: 0, fault: error.message };
  }
  const kill = () => process.kill(-child.pid, "SIGKILL");
  stack.adopt(setTimeout(kill, limitMsOf(job)), clearTimeout);
  process.on("exit", kill);
  stack.defer(() => process.off("exit", kill));
  const code = await child.exited;
  const processorMs = Number(child.resourceUsage().cpuTime.total) / 1000;
  if (child.signalCode) return { processorMs, fault: `${child.signalCode}; its limit is ${clockOf(limitMsOf(job))}` };
  return { processorMs, fault: code === 0 ? null : `exit code ${code}` };
}

function choose(suite, { root, stamps, asked }) {
  if (asked && !asked.includes(suite.name)) return { isDue: false, reason: "it was not asked for" };
  if (!asked && suite.onRequest) return { isDue: false, reason: 'it runs when it is named, or with "all"' };
  const fingerprint = suite.inputs && fingerprintOf(suite, root);
  if (asked || !fingerprint) return { fingerprint, isDue: true, reason: asked ? "it was asked for" : "it always does" };
  return { fingerprint, ...stamps.judge(suite.name, fingerprint) };
}

function summaryOf(ran) {
  const [from, to] = [Math.min(...ran.map((each) => each.from)), Math.max(...ran.map((each) => each.to))];
  const tests = ran.reduce((sum, { output }) => sum + Number(/^ *(\d+) pass$/m.exec(output)?.[1] ?? 0), 0);
  const processorMs = ran.reduce((sum, each) => sum + each.processorMs, 0);
  const time = `${Math.round((to - from) / 1000)} s (${clockOf(from)} to ${clockOf(to)})`;
  return `${time}, ${Math.round(processorMs / 1000)} s of processor${tests > 0 ? `, ${tests} tests passed` : ""}`;
}

/**
 * A suite is `{name, jobs, inputs?, tools?, onRequest?}`, and a job `{name, command, lane, seconds, after?}`.
 * `asked` names the suites to run whatever has changed. Each job's output goes to a file in `logs`.
 * Resolves with whether all that ran has passed.
 */
export async function runSuites(suites, options) {
  const { root, stamps, logs, widths, print } = options;
  const began = performance.now();
  const choices = suites.map((suite) => ({ suite, ...choose(suite, options) }));
  const due = choices.filter(({ isDue }) => isDue);
  for (const { suite, isDue, reason } of choices) print(`${suite.name} ${isDue ? "runs" : "is left out"}: ${reason}`);
  for (const { suite } of due) stamps.forget(suite.name);
  print(`Each job's output is in ${logs}\n`);

  const results = new Map();
  const hasPassed = (job) => results.get(job)?.fault === null;
  async function run(job) {
    if (job.after && !hasPassed(job.after)) return print(`not run  ${job.name}: it needs "${job.after.name}"`);
    const log = join(logs, `${job.name.replace(/[^\w.-]+/g, "_")}.log`);
    const from = performance.now() - began;
    const result = { from, ...(await execute(job, root, log)), to: performance.now() - began };
    results.set(job, { ...result, output: readFileSync(log, "utf8") });
    print(`${result.fault ? "FAILED " : "passed "}  ${job.name}: ${summaryOf([results.get(job)])}`);
    for (const { suite, fingerprint } of due) {
      if (!fingerprint || !suite.jobs.includes(job) || !suite.jobs.every(hasPassed)) continue;
      // After an edit in mid-run, neither the old files nor the new ones are known to pass.
      if (Bun.deepEquals(fingerprint, fingerprintOf(suite, root))) stamps.record(suite.name, fingerprint);
    }
  }
  const withNeeds = (job) => (job ? [...withNeeds(job.after), job] : []);
  await runInLanes([...new Set(due.flatMap(({ suite }) => suite.jobs.flatMap(withNeeds)))], run, widths);

  const failures = [...results].filter(([, { fault }]) => fault);
  for (const [{ name }, { fault, output }] of failures)
    print(`\n===== FAILED ${name} (${fault}) =====\n${output.slice(-SHOWN_CHARACTERS)}`);
  print("");
  for (const { suite, isDue, reason } of choices) {
    const ran = suite.jobs.flatMap((job) => results.get(job) ?? []);
    const verdict = suite.jobs.every(hasPassed) ? "passed" : "FAILED";
    if (!isDue) print(`${suite.name} was left out: ${reason}`);
    else print(ran.length > 0 ? `${suite.name} ${verdict}: ${summaryOf(ran)}` : `${suite.name} could not run`);
  }
  for (const [{ name }] of failures) print(`FAILED ${name}; its output is above`);
  return failures.length === 0;
}
