// The files that the Pi's firmware and U-Boot read, and those that the user edits.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyDeviceTrees } from "./device-trees.ts";
import { compileScript, copyTree, folder, run } from "./run.ts";

const FIRMWARE = /^(bootcode\.bin|(start|fixup)(|4|_cd|4cd)\.(elf|dat))$/;
const LICENCES = ["raspi-firmware", "u-boot-rpi"];
/** Files that people edit or read, perhaps on Windows, so they get CRLF line endings. */
const EDITED = ["holler.toml", "firmware/README.txt"];

function copyMatching(source: string, pattern: RegExp, destination: string): void {
  const names = readdirSync(source).filter((name) => pattern.test(name));
  for (const name of names) cpSync(join(source, name), join(destination, name));
}

async function addDeviceTrees(parts: string, boot: string): Promise<void> {
  const trees = await copyDeviceTrees(parts, boot);
  for (const name of readdirSync(join(import.meta.dir, "overlays"))) {
    const overlay = join(folder(boot, "overlays"), name.replace(/dts$/, "dtbo"));
    await run(["dtc", "-@", "-q", "-O", "dtb", "-o", overlay, join(import.meta.dir, "overlays", name)]);
    // Check that it applies, since the Pi's firmware silently skips an overlay that does not.
    for (const tree of trees) await run(["fdtoverlay", "-i", tree, "-o", "/dev/null", overlay]);
  }
}

export async function gatherBootFiles(parts: string, boot: string): Promise<void> {
  await copyTree(join(import.meta.dir, "boot"), boot);
  for (const path of EDITED.map((name) => join(boot, name)))
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("\n", "\r\n"));
  copyMatching(join(parts, "usr/lib/raspi-firmware"), FIRMWARE, boot);
  cpSync(join(parts, "usr/lib/u-boot/rpi_arm64/u-boot.bin"), join(boot, "u-boot.bin"));
  for (const name of LICENCES)
    cpSync(join(parts, "usr/share/doc", name, "copyright"), join(folder(boot, "licences"), `${name}.txt`));
  await compileScript(join(import.meta.dir, "boot.cmd"), join(boot, "boot.scr"));
  await addDeviceTrees(parts, boot);
}
