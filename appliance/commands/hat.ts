import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bootedHat, eepromField, recogniseHat } from "../../hal/hats/detect.ts";
import { HEADER_BUS, probeCodecs } from "../../hal/hats/probe.ts";
import { type Arguments, expectNoMore, UsageError } from "../arguments.ts";
import { settleHat } from "../installed/hat.ts";
import { NoteSector } from "../installed/hat-note.ts";
import { Paths } from "../installed/paths.ts";
import { InstalledSettings } from "../installed/settings.ts";

function succeeds(...command: string[]): boolean {
  return Bun.spawnSync(command, { stderr: "inherit" }).success;
}

/** Picks the HAT's device tree overlay, and reboots if that changed. Runs once as root, after the station starts. */
export async function hat(given: Arguments): Promise<number> {
  expectNoMore("hat", given);
  const runtime = process.env.RUNTIME_DIRECTORY;
  if (!runtime) throw new UsageError("hat is started by holler-hat.service");
  const paths = new Paths("/");
  // The same settings as the station's, with holler.toml taken in and any fallback. Nothing is saved.
  const settings = await new InstalledSettings(paths).prepare();
  const facts = {
    choice: settings.hat,
    booted: bootedHat(),
    recognised: recogniseHat(),
    vendor: eepromField("vendor"),
    isOnTrial: succeeds(join(paths.imageTools, "slot"), "is-on-trial"),
    probe: () => probeCodecs(HEADER_BUS),
  };
  const { restart, problem } = settleHat(facts, NoteSector.onBootedCard());
  // The helper reads this file, and the station lists it under its problems.
  writeFileSync(join(runtime, "problem"), problem ?? "");
  if (problem) console.error(`HAT: ${problem}`);
  if (!restart) return 0;
  console.error("HAT: restarting, to boot with another overlay");
  return succeeds("systemctl", "--no-block", "--job-mode=replace-irreversibly", "start", "reboot.target") ? 0 : 1;
}
