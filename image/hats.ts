// Puts into a slot what the HATs need: an overlay for each, and the drivers that Debian lacks.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { DETECTION_MARK } from "../hal/hats/detect.ts";
import { HATS } from "../hal/hats/profiles.ts";
import type { Base } from "./base.ts";
import { extraModules, kernelIn } from "./modules.ts";
import { folder, run } from "./run.ts";

/** Compiles one overlay for each HAT with a codec. U-Boot finds it by the HAT's name. */
async function compileHatOverlays(destination: string): Promise<void> {
  for (const [name, { codec }] of Object.entries(HATS)) {
    if (!codec) continue;
    const source = join(import.meta.dir, "hat-overlays", `${codec}.dts`);
    await run(["dtc", "-q", "-O", "dtb", "-o", join(destination, `${name}.dtbo`), source]);
  }
}

/** Call it after the kernel and the .deb have been put into `root`. */
export async function addHats(base: Base, root: string): Promise<void> {
  await compileHatOverlays(folder(root, "boot/hats"));
  const kernel = kernelIn(base.partList);
  const built = await extraModules(kernel);
  const home = folder(root, "usr/lib/modules", kernel.release, "extra");
  for (const name of readdirSync(built)) cpSync(join(built, name), join(home, name));
  await run(["depmod", "--basedir", root, kernel.release]);
  // The .deb marked a first install, but this slot may update a 0.1.0 card. Detection goes by holler.hat= instead.
  rmSync(join(root, dirname(DETECTION_MARK)), { recursive: true });
}
