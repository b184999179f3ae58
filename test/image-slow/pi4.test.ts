// The image on QEMU's Pi 4, with the devices that QEMU lacks taken out of the tree.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { Appliance, BOOT_MS, cardSettings, EMULATED_PI } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { blinkCode, watchPins } from "../support/image/pins.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
let [home, pi, everDriven] = [];

beforeAll(async () => {
  home = await Home.create(folder);
  const card = await Card.flash(join(folder, "card"));
  await card.write("holler.toml", cardSettings(home, { ...EMULATED_PI, name: "Study", "display.required": false }));
  pi = await new Appliance(home, "pi4", card).powerOn();
  everDriven = watchPins(pi);
  await pi.booted();
}, 2 * BOOT_MS);
afterAll(async () => {
  await pi?.pullPlug();
  await home?.close();
});

test("it comes up healthy, with its green light steady and no pin driven but its own", async () => {
  expect((await pi.call("GET", "/diagnostics")).machine).toContain("Pi 4 Model B");
  await pi.until(async () => (await blinkCode(pi, { line: 42, activeLow: false })) === "steady");
  expect(await pi.status()).toMatchObject({ name: "Study", problems: [] });
  expect([...everDriven].sort()).toEqual(["GPIO24 output", "GPIO25 output"]);
  expect(await pi.run("cat /proc/asound/cards")).toContain("Holler I2S");
});
