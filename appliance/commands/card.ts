import { resolve } from "node:path";
import { runProgram } from "../../hal/program.ts";
import { type Arguments, EXIT_FAILED, expectNoMore } from "../arguments.ts";
import { Paths } from "../installed/paths.ts";
import { BootDriveStep } from "../password/boot-drive.ts";

/** Replaces a plain `web.password` on the boot drive. Runs as root, before the helper and the station start. */
export async function card({ words, flags: { root = "/", ...flags } }: Arguments): Promise<number> {
  expectNoMore("card", { words, flags });
  const faults = await new BootDriveStep(new Paths(resolve(root)), runProgram).hidePassword();
  for (const fault of faults) console.error(`web.password may still be readable: ${fault}`);
  return faults.length > 0 ? EXIT_FAILED : 0;
}
