// Decides which jobs run side by side. suites.ts says which lane each job is in.

/** How many jobs of a lane run at once. The other lanes run one at a time. */
export const WIDTHS = { waiting: 2, busy: 2 };
/** The system tests fill three quarters of two cores. On a slower machine they would starve each other's sound. */
const MOST_SLOWNESS = 1.3;

/** With no waiting lane of their own, those jobs follow the hungry ones, one at a time. */
export function widthsFor(slowness) {
  return slowness > MOST_SLOWNESS ? { ...WIDTHS, waiting: 0 } : WIDTHS;
}

/**
 * Calls `run` for each job, once the job that it comes `after` has ended.
 *
 * - fetch: downloads for a system test, from the start.
 * - idle: downloads and builds for QEMU, from the start, with the processor time that the others leave.
 * - first: needs a free core, so the other tests start after it.
 * - hungry: runs in real time, and takes much of a core. The waiting jobs get its place afterwards.
 * - waiting: runs in real time, and mostly waits for the clock. Beside the hungry jobs.
 * - busy: takes a whole core, and need not keep up with anything. After the jobs that run in real time.
 * - alone: must keep up with real sound under emulation. Last, with nothing beside it.
 *
 * A job may come after one in the fetch or the idle lane only, since it holds its place while it waits.
 */
export async function runInLanes(jobs, run, widths = WIDTHS) {
  const ends = new Map(jobs.map((job) => [job, Promise.withResolvers()]));
  const waitsForBuild = (job) => Number(job.lane === "busy" && job.after?.lane === "idle");
  const longestFirst = (a, b) => waitsForBuild(a) - waitsForBuild(b) || b.seconds - a.seconds;
  const queues = Map.groupBy(jobs, ({ lane }) => lane);
  for (const lane of ["hungry", "waiting", "busy"]) queues.get(lane)?.sort(longestFirst);

  async function work(lane) {
    const queue = queues.get(lane) ?? [];
    for (let job = queue.shift(); job; job = queue.shift()) {
      await ends.get(job.after)?.promise;
      await run(job);
      ends.get(job).resolve();
    }
  }
  const workers = (lane, count) => Array.from({ length: count }, () => work(lane));

  const building = work("idle");
  const fetching = work("fetch");
  await work("first");
  await Promise.all([fetching, work("hungry").then(() => work("waiting")), ...workers("waiting", widths.waiting)]);
  // The build counts as a busy job, or it would never get a core.
  await Promise.all([building.then(() => work("busy")), ...workers("busy", widths.busy - 1)]);
  await work("alone");
}
