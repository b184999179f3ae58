// Wi-Fi firmware beyond what Debian's firmware-brcm80211 holds.
import { cpSync, existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./run.ts";

/** The boot partition has 120 MiB, and the owner's plugins go there too. */
const MAX_EXTRA_MB = 40;

/** The files in the builder's folder of extra firmware. Throws, before any slow work, if they cannot go on a card. */
export function extraFirmwareIn(source: string): Map<string, string> {
  if (!statSync(source, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`--firmware needs a folder, and ${source} is none`);
  // Skip broken links: a copy of Raspberry Pi's firmware folder has links to files outside it.
  const files = readdirSync(source, { recursive: true, encoding: "utf8" })
    .map((name) => [name, join(source, name)] as const)
    .filter(([, path]) => existsSync(path) && statSync(path).isFile());
  const megabytes = Math.ceil(files.reduce((sum, [, path]) => sum + statSync(path).size, 0) / 1e6);
  if (files.length === 0) throw new Error(`there is no firmware in ${source}`);
  if (megabytes > MAX_EXTRA_MB) throw new Error(`${source} holds ${megabytes} MB; the limit is ${MAX_EXTRA_MB}`);
  return new Map(files);
}

/** Copies the files to the boot partition, where updates do not touch them. Links are resolved, as FAT has none. */
export function addExtraFirmware(files: ReadonlyMap<string, string>, boot: string): void {
  for (const [name, path] of files) cpSync(path, join(boot, "firmware", name), { dereference: true });
}

/** Adds the Wi-Fi firmware of the Pi 400 and some CM4s, which Debian ships in raspi-firmware. */
export function addBoardFirmware(parts: string, root: string): void {
  for (const ending of ["bin", "txt", "clm_blob"]) {
    const file = `usr/lib/firmware/brcm/brcmfmac43456-sdio.${ending}`;
    cpSync(join(parts, file), join(root, file));
  }
  cpSync(
    join(parts, "usr/share/doc/raspi-firmware/copyright"),
    join(folder(root, "usr/share/doc/raspi-firmware"), "copyright"),
  );
}
