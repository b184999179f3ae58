import { expect, test } from "bun:test";
import * as v from "valibot";
import { visitorProfile } from "../../../../services/system/wifi/keyfile.ts";
import { RescueNetwork } from "../../../../services/system/wifi/network.ts";
import { rescueNetworkOf } from "../../../../services/system/wifi/rescue.ts";
import { HOME, MINUTE, WifiStation } from "../../../support/wifi-station.ts";

const NEW = { ssid: "New", password: "new password" };
const RESCUE = rescueNetworkOf("11".repeat(32));

async function member() {
  const station = await new WifiStation(HOME).choose(HOME);
  station.keeper.knowRescue(RESCUE);
  return station;
}

/** It has just arrived on the rescue network. */
async function visitor(routers = []) {
  const station = await member();
  station.radio.joined = null;
  station.radio.routers = new Map([[RESCUE.name, RESCUE], ...routers.map((router) => [router.ssid, router])]);
  await station.clock.pass(25_000);
  expect(station.radio.joined).toBeNull();
  await station.clock.pass(25_000);
  expect([station.keeper.view.mode, station.radio.joined]).toEqual(["visiting", RESCUE.name]);
  return station;
}

test("the name and password are the group's own, and must stay the same from release to release", () => {
  expect(v.parse(RescueNetwork, RESCUE)).toEqual({
    name: "Holler-rescue-ee051eb1",
    password: "9f81763efa8a76d7d8e6017e15d993bd5ec058590aaab987",
  });
  expect(rescueNetworkOf("12".repeat(32)).name).not.toBe(RESCUE.name);
});

test("a visitor takes no address, route or name server from the network", () => {
  expect(visitorProfile(RESCUE)).toEndWith("[ipv4]\nmethod=link-local\n\n[ipv6]\nmethod=disabled\n");
});

test("a rescuer comes back by itself after five minutes, or when it is told, or when its helper restarts", async () => {
  const station = await member();
  const endings = [
    () => station.clock.pass(4.1 * MINUTE),
    () => station.keeper.closeRescue(),
    () => station.restartHelper(),
  ];
  for (const end of endings) {
    station.keeper.openRescue();
    await station.clock.pass(MINUTE);
    expect([station.keeper.view.mode, station.radio.rescue, station.radio.hotspot]).toEqual(["rescuing", RESCUE, null]);
    await end();
    await station.clock.pass(10_000);
    expect([station.radio.joined, station.radio.rescue]).toEqual(["Home", null]);
  }
  expect(() => station.keeper.openRescue()).toThrow("in no group");
});

test("a radio that cannot be an access point goes straight back to its network", async () => {
  const { radio, keeper, clock } = await member();
  radio.openRescue = () => radio.leave().then(() => Promise.reject(new Error("it does not start")));
  keeper.openRescue();
  await clock.pass(15_000);
  expect([radio.joined, radio.joins]).toEqual(["Home", 2]);
});

test("a station that has Wi-Fi or a cable pays no visit, and nor does one of another group", async () => {
  const stations = [await member(), await member(), await member()];
  const [, wired, stranger] = stations;
  Object.assign(wired.radio, { wired: true }).routers.clear();
  stranger.radio.routers.clear();
  stranger.keeper.knowRescue(rescueNetworkOf("12".repeat(32)));
  for (const { radio, clock } of stations) {
    radio.routers.set(RESCUE.name, RESCUE);
    await clock.pass(10 * MINUTE);
    expect(radio.joins).toBe(1);
  }
});

test("a visitor that is handed a network stays to tell the outcome, and then moves", async () => {
  const { radio, clock } = await (await visitor([NEW])).hand(NEW, 15_000);
  expect(radio.joined).toBe(RESCUE.name);
  await clock.pass(15_000);
  expect(radio.joined).toBe("New");
});

test("a false rescue network changes nothing, and is left as soon as the router is back", async () => {
  const { radio, clock, file } = await visitor();
  const stored = structuredClone(file.content);
  await clock.pass(30 * MINUTE);
  radio.routers.set("Home", HOME);
  await clock.pass(30_000);
  expect([radio.joined, file.content, radio.openings]).toEqual(["Home", stored, 0]);
});

test("with a false router beside it, a false rescue network holds a station for at most two minutes", async () => {
  const { radio, clock } = await visitor([{ ...HOME, password: "another one" }]);
  radio.routers.set("Home", HOME);
  await clock.pass(2 * MINUTE);
  expect(radio.joined).toBe("Home");
});

test("a helper that restarts during a visit does not take the rescue network for home", async () => {
  const station = await visitor();
  station.radio.routers.set("Home", HOME);
  station.restartHelper();
  await station.clock.pass(15_000);
  expect(station.radio.joined).toBe("Home");
});
