import { expect, test } from "bun:test";
import { ownedHouseOf, scriptAt } from "../../support/household.ts";
import { wifiHouseOf } from "../../support/wifi-house.ts";
import { MINUTE } from "../../support/wifi-station.ts";

const NEW = { ssid: "New", password: "new password" };
/** As text, since the simulated page stops the clock for a body with a password in it. */
const hand = (browser, network) => browser("PUT", "/house/wifi", JSON.stringify(network));
const allOn = (house, ssid) => house.running.every(({ radio }) => radio.joined === ssid) && house.agree();

/** The old router goes, and the owner mends the first station. */
async function replaceRouter({ house, routers, hall }) {
  routers.clear();
  routers.set(NEW.ssid, NEW);
  await hall.keeper.choose(NEW);
  await house.until(() => hall.radio.joined === NEW.ssid && hall.status.peers.length === 0);
}

test("a network that is handed to all waits for its router, and for a station that is off", async () => {
  const { house, routers, shed, owner } = await wifiHouseOf("hall", "kitchen", "shed");
  shed.stop();
  await house.settle();
  expect((await hand(owner, NEW)).orders.map(({ state }) => state)).toEqual(["done", "done", "waiting"]);
  await house.run(25_000);
  const view = await owner("GET", "/house/wifi");
  expect(view.stations).toMatchObject([
    { name: "hall", order: { state: "done", ssid: "New" } },
    { name: "kitchen", wifi: { mode: "joined", ssid: "Home", failure: "cannot find New" }, order: { state: "done" } },
    { name: "shed", online: false, wifi: null, order: { state: "waiting" } },
  ]);
  shed.start();
  await house.settle();
  expect(JSON.stringify([view, house.stations.map(({ files }) => files)])).not.toContain(NEW.password);
  routers.set(NEW.ssid, NEW);
  await house.until(() => allOn(house, "New"), MINUTE);
});

test("one mended station rescues the rest, hears their outcomes there, and comes back by itself", async () => {
  const made = await wifiHouseOf("hall", "kitchen", "shed");
  const { house, hall, owner } = made;
  await replaceRouter(made);
  expect((await owner("POST", "/house/wifi/rescue")).error).toContain("no station waits");
  const looksMistyped = async () => (await owner("GET", "/house/wifi")).wifi.hasOtherPassword;
  await hand(owner, { ...NEW, password: "a typing error" });
  expect(await looksMistyped()).toBeTrue();
  await hand(owner, NEW);
  expect(await looksMistyped()).toBeFalse();
  expect((await owner("POST", "/house/wifi/rescue")).code).toBe(200);
  await house.until(() => hall.radio.rescue, 15_000);
  await house.until(() => !hall.radio.rescue, MINUTE);
  expect(hall.program.house.orders.list().map(({ state }) => state)).toEqual(Array(6).fill("done"));
  await house.until(() => allOn(house, "New"), 30_000);
});

test("a station that missed a removal is rescued, and the removed one gets nothing there", async () => {
  const made = await wifiHouseOf("hall", "shed", "stolen");
  const { house, hall, shed, stolen, owner } = made;
  await replaceRouter(made);
  await hall.send({ type: "remove", peer: stolen.id });
  await house.until(() => hall.keyring.removals.length === 1);
  await hand(owner, NEW);
  await owner("POST", "/house/wifi/rescue");
  await house.until(() => stolen.keeper.view.mode === "visiting", MINUTE);
  await house.until(() => shed.radio.joined === "New" && house.agree([hall, shed]), 2 * MINUTE);
  expect([shed.keyring.removals.length, stolen.keeper.view.known]).toEqual([1, [{ ssid: "Home", proven: true }]]);
});

test("a member that opens the rescue network by itself cannot hand out its own network", async () => {
  const { house, routers, hall, stolen } = await wifiHouseOf("hall", "stolen");
  routers.clear();
  await stolen.keeper.hand({ ssid: "Thief", password: "" });
  // Its own software no longer closes the network for lack of orders.
  stolen.keeper.closeRescue = () => {};
  stolen.keeper.openRescue();
  await house.until(() => hall.keeper.view.mode === "visiting" && house.agree(), MINUTE);
  const script = scriptAt(stolen);
  const answers = [await hand(script, NEW), await script("POST", "/house/wifi/rescue")];
  expect(answers.map(({ code }) => code)).toEqual([403, 403]);
  await house.run(5000);
  expect([hall.keeper.view.known, hall.intercom.state.wifi?.hotspot]).toEqual([
    [{ ssid: "Home", proven: true }],
    undefined,
  ]);
});

test("bad input is refused, and a station that was started by hand says that it cannot take a network", async () => {
  const { owner } = await ownedHouseOf({ hall: {} });
  expect((await hand(owner, { ...NEW, password: "short" })).error).toContain("8 to 63 characters");
  expect((await hand(owner, { ssid: "New" })).error).toBe('"password" is missing');
  expect((await hand(owner, NEW)).orders).toMatchObject([{ state: "failed", failure: { status: 409 } }]);
  expect(await owner("GET", "/house/wifi")).toMatchObject({ wifi: null, stations: [{ wifi: null }] });
});
