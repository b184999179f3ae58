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
  if ((await Bun.spawn(command, { stdout: "inherit", stderr: "inherit" }).exited) !== 0) process.exitCode = 1;
}
