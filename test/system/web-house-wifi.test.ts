// The House screen's Wi-Fi card in Chromium, with two real stations and helpers whose radios are stand-ins.
import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { browserPages, button, goTo, inspect } from "../support/chromium.ts";
import { Installed } from "../support/installed.ts";
import { Owner, PASSWORD } from "../support/owner.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();
const chromium = browserPages(scratch);
const NEW = { ssid: "<b>New</b>", password: "new password" };
const stations = [];

async function boot(name, more = {}) {
  const station = new Installed(scratch(), { name, "wifi.ssid": "Home", "wifi.password": "home password", ...more });
  stations.push(station);
  station.radio.routers.set("Home", { password: "home password" }).set(NEW.ssid, NEW);
  return station.boot();
}

const codeAt = (station) =>
  eventually(() =>
    Bun.file(join(station.dataDirectory, "claim-code.txt"))
      .text()
      .then(
        (code) => code.trim(),
        () => null,
      ),
  );

afterAll(() => Promise.all(stations.map((station) => station.close())));

test("the owner hands a network to all, and rescues a station that is out of reach", async () => {
  const hall = await boot("Hall");
  const shed = await boot("Shed", { "network.peers": [`127.0.0.1:${hall.port}`] });
  const owner = await new Owner(hall).claim(() => codeAt(hall));
  await eventually(async () => (await owner.send("POST", "/api/v1/house/stations/Shed/adopt", {})).code === 200);
  await owner.send("POST", "/api/v1/house/stations/Shed/adopt", { code: await codeAt(shed) });
  await eventually(async () => (await hall.call("GET", "/house")).stations[1].ownership === "ours");
  await shed.stop();

  const page = await chromium.open(owner.base);
  await page.getByLabel("Password").fill(PASSWORD);
  await button(page, "Sign in").click();
  await goTo(page, "House");
  const shows = (text) => eventually(() => page.getByText(text).first().isVisible());
  await hall.until(() => hall.radio.joined);
  await shows("On Home.");
  await button(page, "Hand a network to all").click();
  await page.getByLabel("Network name").fill(NEW.ssid);
  await page.getByLabel("Wi-Fi password").fill(NEW.password);
  await inspect(page, "house-wifi-form");
  await button(page, "Hand it to all").click();
  await shows("The password for <b>New</b> waits for it.");
  await inspect(page, "house-wifi-waiting");

  await button(page, "Rescue the rest").click();
  await inspect(page, "house-wifi-rescue");
  await button(page, "Start the rescue").click();
  await hall.until(() => hall.radio.rescue);
  await shows("It has the rescue network open.");
  await shed.start();
  await eventually(async () => (await hall.call("GET", "/house")).orders.every(({ state }) => state === "done"));
  await hall.until(() => hall.radio.joined === NEW.ssid);
  await shed.until(() => shed.radio.joined === NEW.ssid);
  expect(hall.helper.view().rescueName).toBe(shed.helper.view().rescueName);
  expect([(hall.log + shed.log).includes(NEW.password), chromium.faults()]).toEqual([false, []]);
});
