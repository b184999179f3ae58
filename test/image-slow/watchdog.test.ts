// An update that panics or hangs, at each stage of the boot, on an emulated Pi 3 with its real watchdog driver.
import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { PARTITIONS } from "../../image/layout.ts";
import { Appliance, BOOT_MS, cardSettings, EMULATED_PI } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { Slot } from "../support/image/slot.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const START = "/usr/lib/holler-image/start";
let [home, good, pi] = [];

const printed = () => pi.qemu.textOf("console.log");

/** Boots an update in slot B that has one try left, and that `spoil` has changed. */
async function bootUpdate(spoil, options = { isUnplugged: true }) {
  const card = await good.copy(join(folder, "copy"));
  await spoil(new Slot(card.path, PARTITIONS.B.start));
  pi = await new Appliance(home, "pi3", card, options).powerOn();
}

async function expectFallBack(cause) {
  expect(printed()).toContain("Holler: starting slot B");
  const { watchdog } = pi;
  if (cause === "timeout") watchdog.slowdown = 1;
  await pi.followReboot();
  expect(watchdog.fired).toBe(cause);
  await pi.until(() => printed().includes("starting slot"), BOOT_MS);
  expect(printed().match(/(?<=starting slot )\w/g)).toEqual(["A"]);
}

beforeAll(async () => {
  home = await Home.create(folder);
  good = await Card.flash(join(folder, "good"));
  await good.write("holler.toml", cardSettings(home, EMULATED_PI));
  await good.copySystemToB();
  good.writeRecord("B", { generation: 2, tries: 1 });
}, BOOT_MS);
afterEach(() => pi?.pullPlug());
afterAll(() => home?.close());

test("a kernel that panics before it has any driver", async () => {
  await bootUpdate((slot) => slot.replace("/boot/initramfs", "not an archive"));
  await pi.until(() => printed().includes("Reboot failed"), BOOT_MS);
  await expectFallBack("timeout");
});

test("a panic in the initramfs", async () => {
  await bootUpdate((slot) => slot.do(`rm ${START}`));
  await pi.until(() => printed().includes("Kernel panic"), BOOT_MS);
  await expectFallBack("restart");
});

test("a hang before systemd, also where U-Boot has not started the watchdog, as on a card of 0.1.0", async () => {
  await bootUpdate(async (slot) => {
    await slot.do("rm /boot/slot.scr");
    await slot.replace(START, "#!/bin/sh\necho now it hangs\nexec /usr/bin/sleep infinity\n");
  });
  await pi.until(() => printed().includes("now it hangs"), BOOT_MS);
  await expectFallBack("timeout");
});

test("a running system that freezes", async () => {
  // Or the station would come up healthy, and keep the update.
  await bootUpdate((slot) => slot.do("rm /etc/systemd/system/multi-user.target.wants/holler.service"), {});
  const state = "cat /sys/class/watchdog/watchdog0/state /sys/class/watchdog/watchdog0/timeout";
  expect(await pi.until(() => pi.run(state), BOOT_MS)).toBe("active\n14");
  void pi.ssh("echo 0 >/proc/sys/kernel/panic; echo c >/proc/sysrq-trigger");
  await pi.until(() => printed().includes("Kernel panic"));
  await expectFallBack("timeout");
});
