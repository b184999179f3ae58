import { expect, test } from "bun:test";
import { lstatSync, mkdirSync, readdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { addExtraFirmware, extraFirmwareIn } from "../../image/firmware.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();

test("a folder of firmware goes onto the boot drive, with files in place of its links", () => {
  const source = scratch();
  const boot = scratch();
  mkdirSync(join(source, "brcm"));
  writeFileSync(join(source, "brcm/chip.bin"), "firmware");
  symlinkSync("chip.bin", join(source, "brcm/chip.board.bin"));
  symlinkSync("../cypress/other.bin", join(source, "brcm/other.bin"));
  addExtraFirmware(extraFirmwareIn(source), boot);
  const folder = join(boot, "firmware/brcm");
  const sizes = readdirSync(folder).map((name) => [name, lstatSync(join(folder, name)).size]);
  expect(Object.fromEntries(sizes)).toEqual({ "chip.bin": 8, "chip.board.bin": 8 });
});

test("one that is missing, empty or too large for the drive is refused", () => {
  const source = scratch();
  expect(() => extraFirmwareIn(join(source, "absent"))).toThrow("needs a folder");
  expect(() => extraFirmwareIn(source)).toThrow("there is no firmware in");
  writeFileSync(join(source, "large.bin"), "");
  truncateSync(join(source, "large.bin"), 41e6);
  expect(() => extraFirmwareIn(source)).toThrow("41 MB; the limit is 40");
});
