// The child process for one relay pulse. Its stdout is the GPIO line; its stdin closes if the station dies.
import { writeLine } from "./chip.ts";

const LINE = 1;

function end(): never {
  writeLine(LINE, false);
  process.exit(0);
}

for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, end);
writeLine(LINE, true);
setTimeout(end, Number(process.argv[2]));
await Bun.stdin.bytes().finally(end);
