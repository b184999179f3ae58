// npm run test:system -- [SUITE... | all] [--waiting N] [--busy N]
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { CACHE } from "../../image/run.ts";
import { ROOT } from "../support/real-time.ts";
import { widthsFor } from "./lanes.ts";
import { runSuites } from "./runner.ts";
import { slowness } from "./speed.ts";
import { Stamps } from "./stamps.ts";
import { SUITES } from "./suites.ts";

async function readArguments() {
  const options = { waiting: { type: "string" }, busy: { type: "string" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const names = SUITES.map(({ name }) => name);
  const unknown = positionals.find((word) => ![...names, "all"].includes(word));
  if (unknown !== undefined) throw new Error(`there is no suite "${unknown}"; name ${names.join(", ")} or all`);
  const widths = {};
  for (const [lane, text] of Object.entries(values)) {
    if (!/^[1-9]\d?$/.test(text) && (lane !== "waiting" || text !== "0"))
      throw new Error(`--${lane} must be a number of jobs from ${lane === "waiting" ? 0 : 1} to 99`);
    widths[lane] = Number(text);
  }
  if (process.getuid() !== 0) throw new Error("these tests make network namespaces, which needs root");
  const factor = await slowness();
  widths.waiting ??= widthsFor(factor).waiting;
  widths.busy ??= widthsFor(factor).busy;
  const atOnce = widths.waiting + 1;
  console.log(
    `Work takes ${factor.toFixed(1)} times as long here as on the reference machine. System tests at once: ${atOnce}`,
  );
  return { widths, asked: positionals.includes("all") ? names : positionals.length > 0 && positionals };
}

// The jobs have sessions of their own, which these signals do not reach. Exiting ends them.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

try {
  const options = {
    ...(await readArguments()),
    root: ROOT,
    stamps: new Stamps(join(CACHE, "passed")),
    print: console.log,
  };
  const logs = mkdtempSync(join(tmpdir(), "holler-logs-"));
  process.exitCode = (await runSuites(SUITES, { ...options, logs })) ? 0 : 1;
} catch (error) {
  console.error(`test:system: ${error.message}`);
  process.exit(2);
}
