// The card's U-Boot with each board's device tree, as far as the kernel.
import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { Appliance } from "../support/image/appliance.ts";
import { BOARDS } from "../support/image/boards.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { blinkCode, drivenPins } from "../support/image/pins.ts";
import { Slot } from "../support/image/slot.ts";
import { mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const PIS = Object.keys(BOARDS).filter((name) => name !== "virt");
let [home, card, pi] = [];

const powerOn = (board, options, inserted = card) =>
  new Appliance(home, board, inserted, { isUnplugged: true, ...options }).powerOn();
const printed = () => pi.qemu.textOf("console.log");

beforeAll(async () => {
  home = await Home.create(folder);
  card = await Card.flash(join(folder, "card"));
  // QEMU takes a minute to read the real ones.
  for (const name of ["kernel", "initramfs"]) await Slot.on(card).replace(`/boot/${name}`, "junk".repeat(100));
}, 300_000);
afterEach(() => pi?.pullPlug());
afterAll(() => home?.close());

async function pinsInUBoot(board, inserted) {
  pi = await powerOn(board, {}, inserted);
  // So that the registers can still be read when U-Boot has given up.
  await pi.qemu.qmp("set-action", { shutdown: "pause" });
  await pi.until(() => printed().includes("Bad Linux ARM64 Image magic"));
  return drivenPins(pi);
}

test.each(PIS)("on %s, U-Boot drives no pin of the header but for the buses", async (board) => {
  expect(await pinsInUBoot(board)).toEqual([]);
});

test("with the Zero 2 W's tree as Debian has it, it would", async () => {
  const copy = await card.copy(join(folder, "copy"));
  const name = "bcm2837-rpi-zero-2-w.dtb";
  const tree = await copy.extract(name, join(folder, name));
  const gpio = "/soc/gpio@7e200000";
  const groups = await mustRun(["fdtget", tree, `${gpio}/gpioout`, "phandle", `${gpio}/alt0`, "phandle"]);
  await mustRun(["fdtput", tree, gpio, "pinctrl-0", ...groups.trim().split("\n")]);
  await mustRun(["fdtput", "-t", "s", tree, gpio, "pinctrl-names", "default"]);
  await copy.write(name, await Bun.file(tree).bytes());
  expect(await pinsInUBoot("zero2", copy)).toEqual(expect.arrayContaining(["GPIO5 alt0", "GPIO6 output"]));
});

test.each(["pi3", "pi4"])("on %s, U-Boot starts the chip's own watchdog just before the kernel", async (board) => {
  // QEMU's resets the board as soon as it is started.
  pi = await powerOn(board, { hasQemuWatchdog: true });
  await pi.until(() => pi.qemu.child.exitCode !== null, 300_000, true);
  expect(printed()).toContain("Executing script");
  expect(printed()).not.toMatch(/Bad Linux|resetting/);
});

test("with no system that starts, the watchdog is stopped, the green light blinks once, and the board tries again", async () => {
  pi = await powerOn("zero2");
  await pi.until(() => printed().includes("Holler: starting slot"));
  expect(await pi.until(async () => (await blinkCode(pi, { line: 29, activeLow: true })) === 1)).toBe(true);
  expect(await pi.watchdog.isRunning()).toBe(false);
  await pi.until(() => pi.qemu.child.exitCode !== null, 120_000, true);
  expect(printed()).toContain("resetting");
});
