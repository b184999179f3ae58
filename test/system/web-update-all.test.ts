// The House screen's card for updates in Chromium, with two real stations over stand-in slots.
import { afterAll, expect, test } from "bun:test";
import { bundleOf } from "../support/bundle.ts";
import { browserPages, button, goTo, inspect, see } from "../support/chromium.ts";
import { PASSWORD } from "../support/owner.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement } from "../support/station-process.ts";
import { Updating } from "../support/updating.ts";

const scratch = scratchFolders();
const chromium = browserPages(scratch);
const stations = ["Hall", "<b>Shed</b>"].map(
  (name, index) => new Updating(scratch(), name, index, { "mixer.priority": 100 - 50 * index }),
);
const [hall, shed] = stations;

afterAll(() => Promise.all(stations.map((station) => station.close())));

test("the owner updates all from the page, sees where it stops, and is told while this station reboots", async () => {
  await Promise.all(stations.map((station) => station.boot()));
  await agreement(stations);
  await Promise.all(stations.map((station) => station.claim()));
  const page = await chromium.open(hall.url);
  await page.getByLabel("Password").fill(PASSWORD);
  await button(page, "Sign in").click();
  await goTo(page, "House");
  async function start(buffer) {
    await page.getByLabel("Update file").setInputFiles({ name: "holler.raucb", mimeType: "text/plain", buffer });
    await button(page, "Start the update").click();
  }

  await button(page, "Update all").click();
  await start(bundleOf("0.2.1+20270105T0930").subarray(0, 5000));
  await see(page, "This file is not an update for Holler, or it is cut short");
  await inspect(page, "update-all-form");
  const held = Promise.withResolvers();
  Object.assign(shed.slots, { installing: held.promise, refusal: "it is damaged; download it again" });
  await start(bundleOf("0.2.1+20270105T0930"));
  await see(page, "Installing, 40%");
  await inspect(page, "update-all-installing");
  held.resolve();
  await see(page, "The update stopped at <b>Shed</b>: the update was refused");
  await inspect(page, "update-all-stopped");

  await shed.stop();
  await button(page, "Update all").click();
  await see(page, "<b>Shed</b> is left out: it is off.");
  await start(bundleOf("0.2.1+20270105T0930"));
  await see(page, "Hall is rebooting");
  await hall.stop();
  await see(page, "This station is rebooting");
  await inspect(page, "update-all-rebooting");
  expect(chromium.faults()).toEqual([]);
});
