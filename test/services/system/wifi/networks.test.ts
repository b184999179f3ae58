import { expect, test } from "bun:test";
import fc from "fast-check";
import { HOME, MINUTE, WifiStation } from "../../../support/wifi-station.ts";

const NEW = { ssid: "New", password: "new password" };
const namesAt = ({ keeper }) => keeper.view.known.map(({ ssid }) => ssid);

test("it keeps eight networks, uses the one in reach, and shows no password", async () => {
  const routers = Array.from({ length: 9 }, (_, at) => ({ ssid: `Net ${at}`, password: `password ${at}` }));
  const station = new WifiStation(...routers);
  for (const router of routers) await station.choose(router, 5000);
  expect(namesAt(station)).toEqual([8, 7, 6, 5, 4, 3, 2, 1].map((at) => `Net ${at}`));
  station.radio.routers = new Map([["Net 3", routers[3]]]);
  await station.clock.pass(MINUTE);
  expect(station.keeper.view).toMatchObject({ mode: "joined", ssid: "Net 3", failure: null });
  expect(JSON.stringify(station.keeper.view)).not.toContain("password");
});

test("networks that never worked do not push out the one that does", async () => {
  const station = await new WifiStation(HOME).choose(HOME);
  for (let at = 0; at < 12; at++) await station.hand({ ssid: `Typo ${at}`, password: "" }, 0);
  station.boot();
  await station.clock.pass(MINUTE);
  expect([namesAt(station).length, station.radio.joined]).toEqual([8, "Home"]);
});

test("forgetting another network leaves the link alone, and forgetting the one in use moves on", async () => {
  const station = await (await new WifiStation(HOME, NEW).choose(HOME)).choose(NEW);
  const { keeper, radio, clock } = await station.choose({ ssid: "Away", password: "" });
  const { joins } = radio;
  await keeper.forget("Away");
  await clock.pass(MINUTE);
  expect([radio.joins, keeper.view.failure, namesAt(station)]).toEqual([joins, null, ["New", "Home"]]);
  await keeper.forget("New");
  await clock.pass(MINUTE);
  expect([radio.joined, namesAt(station)]).toEqual(["Home", ["Home"]]);
  await expect(keeper.forget("New")).rejects.toThrow("keeps no such network");
});

test("a handed network is not joined before the order can be passed on, nor before its router is there", async () => {
  const early = await (await new WifiStation(HOME, NEW).choose(HOME)).hand(NEW, 15_000);
  expect(early.radio.joined).toBe("Home");
  await early.clock.pass(15_000);
  expect(early.radio.joined).toBe("New");

  const { radio, clock, keeper } = await (await new WifiStation(HOME).choose(HOME)).hand(NEW, 60 * MINUTE);
  expect([radio.joins, radio.joined, keeper.view.failure.message]).toEqual([1, "Home", "cannot find New"]);
  radio.routers.set("New", NEW);
  await clock.pass(2.1 * MINUTE);
  expect(keeper.view).toMatchObject({ mode: "joined", ssid: "New", failure: null });
});

test("a wrong password leaves it on the old network, says so, and is tried ever more rarely", async () => {
  const station = await new WifiStation(HOME, NEW).choose(HOME);
  const { radio, keeper } = await station.hand({ ...NEW, password: "a typing error" }, 120 * MINUTE);
  expect(keeper.view).toMatchObject({ mode: "joined", ssid: "Home", failure: { message: "wrong password for New" } });
  expect(radio.joins).toBeLessThan(16);
  await station.hand(NEW);
  expect([radio.joined, station.file.content.networks.length]).toEqual(["New", 2]);
});

test("a new password for the same name waits for its router, through a power cut, and drops the static address", async () => {
  const ipv4 = { address: "192.0.2.50/24" };
  const renewed = { ...HOME, password: "new password" };
  const station = await (await new WifiStation(HOME).choose({ ...HOME, ipv4 })).hand(renewed, 10 * MINUTE);
  const { radio } = station;
  expect(radio.joins).toBe(1);
  station.boot();
  await station.clock.pass(MINUTE);
  expect(station.keeper.view).toMatchObject({ mode: "joined", ipv4, failure: null });
  await station.choose({ ssid: "Home", ipv4: { address: "192.0.2.51/24" } });
  Object.assign(radio, { joined: null }).routers.set("Home", renewed);
  await station.clock.pass(MINUTE);
  expect([radio.joined, radio.ipv4]).toEqual(["Home", undefined]);
  expect(station.file.content.networks).toEqual([{ ...renewed, hidden: false, proven: true }]);
});

test("a station that fell back to the old router returns to the new one, even if its helper restarts between", async () => {
  const station = await (await new WifiStation(HOME, NEW).choose(HOME)).hand(NEW);
  station.radio.routers.delete("New");
  await station.clock.pass(MINUTE);
  station.restartHelper();
  await station.clock.pass(MINUTE);
  expect(station.keeper.view).toMatchObject({ mode: "joined", ssid: "Home", failure: null });
  station.radio.routers.set("New", NEW);
  await station.clock.pass(2.1 * MINUTE);
  expect(station.radio.joined).toBe("New");
});

test("whatever is handed to it, a station is on a network while its old router is on, and opens no hotspot", async () => {
  const network = fc.record({
    ssid: fc.constantFrom("Home", "New", ..."abcdefgh"),
    password: fc.constantFrom("new password", "a typing error", ""),
    hidden: fc.boolean(),
  });
  const mishaps = {
    nothing: () => {},
    "new router on": ({ radio }) => radio.routers.set("New", NEW),
    "new router off": ({ radio }) => radio.routers.delete("New"),
    "power cut": (station) => station.boot(),
    "helper restarts": (station) => station.restartHelper(),
  };
  const steps = fc.array(fc.tuple(network, fc.constantFrom(...Object.keys(mishaps))), { maxLength: 14, size: "max" });
  await fc.assert(
    fc.asyncProperty(steps, async (all) => {
      const station = await new WifiStation(HOME).choose(HOME);
      for (const [handed, mishap] of all) {
        await station.hand(handed, 0);
        mishaps[mishap](station);
        await station.clock.pass(MINUTE);
        expect([station.keeper.view.mode, station.radio.openings]).toEqual(["joined", 0]);
        expect(station.keeper.view.ssid).toBe(station.radio.joined);
      }
    }),
    { seed: 24, numRuns: 60 },
  );
});
