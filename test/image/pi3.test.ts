// The image on an emulated Pi 3 with 512 MB, started from its own boot partition and set up as Raspberry Pi Imager does it.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { glassOf } from "../support/guest/raspi3b.ts";
import { Appliance, BOOT_MS, cardSettings, EMULATED_PI } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { scratchFolders } from "../support/scratch.ts";
import { lacks } from "../support/screen.ts";

const folder = scratchFolders()();
let [home, pi] = [];

beforeAll(async () => {
  home = await Home.create(folder);
  const card = await Card.flash(join(folder, "card"));
  await card.write("holler.toml", cardSettings(home, { ...EMULATED_PI, "ssh.keys": undefined }));
  await card.write(
    "user-data",
    `#cloud-config\nhostname: pantry\nuser:\n  name: robin\n  ssh_authorized_keys:\n    - "${home.publicKey}"\n`,
  );
  await card.write(
    "cmdline.txt",
    `${(await card.read("cmdline.txt")).trim()} cfg80211.ieee80211_regdom=NZ ds=nocloud;i=rpi-imager-1`,
  );
  pi = Object.assign(new Appliance(home, "pi3", card, { clockSlowdown: 4 }), { user: "robin" });
  await (await pi.powerOn()).booted();
}, BOOT_MS + 120_000);
afterAll(async () => {
  await pi?.pullPlug();
  await home?.close();
});

test("it comes up healthy, under the name that Imager gave it", async () => {
  await pi.until(async () => (await pi.status()).mixer === pi.id);
  expect(await pi.status()).toMatchObject({ name: "pantry", problems: [] });
  expect(await pi.call("GET", "/diagnostics")).toMatchObject({ board: "pi", machine: expect.stringContaining("Pi 3") });
  expect(await pi.call("GET", "/system")).toMatchObject({
    wifi: { country: "NZ" },
    update: { slot: "A", phase: "idle" },
  });
  await pi.until(() => lacks(glassOf(pi.qemu), "pantry", "Wired").length === 0);
});

test("it serves its page on port 80", async () => {
  expect(await (await pi.fetch("/", { headers: {} })).text()).toContain("/page.js");
  expect(await pi.until(async () => (await pi.fetch("/page.js", { headers: {} })).text())).toContain(
    "Welcome to Holler",
  );
});

test("Imager's user and key open SSH, and the system is sound, with the overlay's card", async () => {
  const facts = await pi.run(
    "systemctl is-system-running --wait; systemctl show -p NRestarts holler; grep MemTotal /proc/meminfo; cat /proc/asound/pcm",
  );
  expect(facts).toStartWith("running\nNRestarts=0\n");
  expect(Number(/MemTotal: +(\d+)/.exec(facts)[1])).toBeLessThan(512 * 1024);
  for (const direction of ["capture", "playback"]) expect(facts).toMatch(new RegExp(`i2s.*${direction} 1`));
});
