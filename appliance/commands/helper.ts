import { join } from "node:path";
import { REAL_CLOCK } from "../../hal/clock.ts";
import { runProgram } from "../../hal/program.ts";
import { feedWatchdog, notifySystemd } from "../../hal/systemd.ts";
import { Logbook } from "../../services/common/log.ts";
import { serveHelper } from "../../services/system/helper/server.ts";
import { raucSlots } from "../../services/system/update/slots.ts";
import { NetworkManager } from "../../services/system/wifi/network-manager.ts";
import { type Arguments, expectNoMore, UsageError } from "../arguments.ts";
import { Helper } from "../installed/helper.ts";
import { Paths } from "../installed/paths.ts";

export async function helper(given: Arguments): Promise<number> {
  expectNoMore("helper", given);
  if (!process.env.RUNTIME_DIRECTORY) throw new UsageError("helper is started by holler-helper.service");
  const paths = new Paths("/");
  const { log } = new Logbook("info", (line) => void process.stderr.write(line));
  const radio = new NetworkManager(runProgram);
  const slots = raucSlots(runProgram, join(paths.imageTools, "slot"));
  const powers = new Helper({ paths, radio, slots, log, run: runProgram, clock: REAL_CLOCK });
  await powers.start();
  serveHelper(paths.socket, powers);
  notifySystemd("READY=1");
  feedWatchdog(async () => true);
  return new Promise((resolve) => process.on("SIGTERM", () => resolve(0)));
}
