// The House screen's card for a change of broker that the owner did not make, in Chromium with two real stations.
import { afterAll, expect, test } from "bun:test";
import { browserPages, button, field, goTo, inspect, see } from "../support/chromium.ts";
import { Owner, PASSWORD } from "../support/owner.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement, ON_LOOPBACK, StationProcess } from "../support/station-process.ts";

const scratch = scratchFolders();
const chromium = browserPages(scratch);
const FIRST = "mqtt://127.0.0.1:1";
const OFFERED = "mqtt://127.0.0.1:2";
const running = [];

function start(name, settings = {}) {
  const station = new StationProcess(scratch(), { ...ON_LOOPBACK, "web.password": PASSWORD, name, ...settings });
  running.push(station);
  return station.start();
}

afterAll(() => Promise.all(running.map((station) => station.stop("SIGKILL"))));

test("a broker that another station offers is used only once the owner approves it on the page", async () => {
  const hall = await start("Hall");
  const kitchen = await start("Kitchen", { "network.peers": [`127.0.0.1:${hall.port}`] });
  await agreement([hall, kitchen]);
  const usedAtHall = async () => (await hall.call("GET", "/mqtt")).address;
  const owner = new Owner(hall);
  await owner.send("POST", "/auth/sign-in", { password: PASSWORD });
  await owner.send("PATCH", "/api/v1/house/stations/Kitchen/config", { mqtt: { url: FIRST, share: true } });
  await eventually(async () => (await usedAtHall()) === FIRST);

  const page = await chromium.open(owner.base);
  await field(page, "Password").fill(PASSWORD);
  await button(page, "Sign in").click();
  await goTo(page, "House");
  await kitchen.call("PATCH", "/config", { "mqtt.url": OFFERED });
  await see(page, `Kitchen offers the house the broker ${OFFERED}.`);
  await inspect(page, "house-broker");
  expect(await usedAtHall()).toBe(FIRST);

  await button(page, "Approve the change").click();
  await eventually(async () => (await usedAtHall()) === OFFERED);
  await button(page, "Approve the change").waitFor({ state: "detached" });
  expect(chromium.faults()).toEqual([]);
});
