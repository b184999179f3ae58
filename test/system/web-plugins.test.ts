// The Plugins screen in Chromium.
import { expect, test } from "bun:test";
import { browserPages, button, goTo, inspect, see } from "../support/chromium.ts";
import { example, pluginRooms, script } from "../support/plugins/rooms.ts";
import { scratchFolders } from "../support/scratch.ts";
import { TOKEN } from "../support/station-process.ts";

const scratch = scratchFolders();
const { open, faults } = browserPages(scratch);
const room = pluginRooms(scratch);

const notifier = (word) =>
  script(`name: "<b>Notifier</b>", author: "Holler", settings: { token: "", retries: 2, urgent: false }, secrets: ["token"],
    init(api) { api.log("${word} <img src=x> " + Object.values(api.settings)); }`);

test("plugins are listed, set, disabled, enabled and reloaded", async () => {
  const hall = await (await room("Hall")).start();
  const page = await open(`http://127.0.0.1:${hall.webPort}/#key=${TOKEN}`);
  await goTo(page, "Plugins");
  await see(page, "There are no plugins");
  await inspect(page, "plugins-none");
  hall.put("notifier.ts", notifier("first"));
  hall.put("old.ts", script('name: "Old", apiVersion: 0'));
  hall.put("roger-beep.ts", example("roger-beep.ts"));
  await button(page, "Reload all").click();
  await see(page, "Refused: its apiVersion is 0");

  const card = page.getByRole("region", { name: "<b>Notifier</b>" });
  await see(card, "Running");
  for (const part of ["Settings", "Log"]) await card.getByText(part, { exact: true }).click();
  await see(card, "first <img src=x> ,2,false");
  await card.getByLabel("Retries").fill("many");
  await button(card, "Save").click();
  await see(card, "Retries must be a number");
  await card.getByLabel("Retries").fill("5");
  await card.getByLabel("Token").fill("open sesame");
  await card.getByRole("switch", { name: "Urgent" }).click();
  // What was typed outlasts the page's next look at the station.
  await page.waitForResponse(/plugins$/);
  await button(card, "Save").click();
  await see(card, "first <img src=x> ********,5,true");
  await inspect(page, "plugins");

  await card.getByRole("switch", { name: "Enabled" }).click();
  await see(card, "Disabled");
  await card.getByRole("switch", { name: "Enabled" }).click();
  await see(card, "Running");
  hall.put("notifier.ts", notifier("second"));
  await button(card, "Reload").click();
  await see(card, "second <img src=x> ********,5,true");
  expect(faults()).toEqual([]);
});
