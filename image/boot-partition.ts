// The files that the Pi's firmware and U-Boot read, and those that the user edits.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { releaseOf } from "./kernel.ts";
import { copyTree, folder, run } from "./run.ts";

const FIRMWARE = /^(bootcode\.bin|(start|fixup)(|4|_cd|4cd)\.(elf|dat))$/;
const BOARDS = /^bcm(2837-rpi-(3-.*|zero-2-w)|2711-rpi-4-b)\.dtb$/;
const LICENCES = ["raspi-firmware", "u-boot-rpi"];
/** Those that people open, perhaps on Windows. */
const EDITED = ["holler.toml", "firmware/README.txt"];

function copyMatching(source: string, pattern: RegExp, destination: string): string[] {
  const names = readdirSync(source).filter((name) => pattern.test(name));
  for (const name of names) cpSync(join(source, name), join(destination, name));
  return names.map((name) => join(destination, name));
}

async function addDeviceTrees(parts: string, boot: string): Promise<void> {
  const trees = copyMatching(join(parts, `usr/lib/linux-image-${releaseOf(parts)}/broadcom`), BOARDS, boot);
  for (const tree of trees) {
    // Otherwise noise on the serial pins, or a keyboard, stops U-Boot for good.
    await run(["fdtput", "-p", "-t", "x", tree, "/config", "bootdelay", "fffffffe"]);
    // Otherwise buses are numbered as they are found, and on a Pi 4 the header's is not 1.
    await run(["fdtput", "-t", "s", tree, "/aliases", "i2c1", "/soc/i2c@7e804000"]);
  }
  for (const name of readdirSync(join(import.meta.dir, "overlays"))) {
    const overlay = join(folder(boot, "overlays"), name.replace(/dts$/, "dtbo"));
    await run(["dtc", "-@", "-q", "-O", "dtb", "-o", overlay, join(import.meta.dir, "overlays", name)]);
    // The firmware passes over an overlay that does not fit, in silence.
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
  const script = join(import.meta.dir, "boot.cmd");
  await run(["mkimage", "-A", "arm64", "-T", "script", "-C", "none", "-d", script, join(boot, "boot.scr")]);
  await addDeviceTrees(parts, boot);
}
