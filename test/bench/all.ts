// usage: all.ts [NAME [ARGUMENT...]]
import { join } from "node:path";

const NAMES = ["delay", "mixer", "station", "sound", "group", "web", "mqtt"];
const [chosen, ...rest] = process.argv.slice(2);
if (chosen !== undefined && !NAMES.includes(chosen)) {
  console.error(`there is no benchmark "${chosen}"; choose one of ${NAMES.join(", ")}`);
  process.exit(2);
}
for (const name of chosen ? [chosen] : NAMES) {
  console.log(`\n== ${name}`);
  const command = ["unshare", "--net", process.execPath, join(import.meta.dir, `${name}.ts`), ...rest];
  // The mixer is timed in the benchmark's own process, which must then compile as bin/holler does.
  const env = name === "mixer" ? { ...process.env, BUN_JSC_useFTLJIT: "0" } : process.env;
  if ((await Bun.spawn(command, { env, stdout: "inherit", stderr: "inherit" }).exited) !== 0) process.exitCode = 1;
}
