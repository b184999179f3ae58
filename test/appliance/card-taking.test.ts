// When the helper and the station take a card in, and what they do with its addresses.
import { expect, onTestFinished, test } from "bun:test";
import { digestOf } from "../../appliance/installed/card.ts";
import { InstalledSettings } from "../../appliance/installed/settings.ts";
import { Installed } from "../support/installed.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();
const PROFILE = "run/NetworkManager/system-connections/holler-wired.nmconnection";
const DIGITS = "wifis:\n  wlan0:\n    access-points:\n      Home:\n        password: 01234567890123456789\n";
/** What release 0.1.0 made of that file. */
const MISREAD = digestOf(JSON.stringify({ wifi: { ssid: "Home", password: "1234567890123456800", hidden: false } }));

function installed(settings) {
  const station = new Installed(scratch(), settings);
  for (const ssid of ["Home", "Shed"]) station.radio.routers.set(ssid, { password: "home password" });
  onTestFinished(() => station.close());
  return station;
}

/** As release 0.1.0 leaves a station whose owner chose these networks on the page. */
function fromFirstRelease(station, imager, ssids) {
  const networks = ssids.map((ssid) => ({ ssid, password: "home password", hidden: false, proven: true }));
  const files = {
    "wifi.json": { networks, country: null, settled: true },
    "machine.json": { hostname: null, user: null, sshKeys: [], taken: { imager, card: "" } },
  };
  for (const [name, content] of Object.entries(files))
    station.put(`var/lib/holler-helper/${name}`, JSON.stringify({ version: 1, ...content }));
}

async function networkAfterStart(station) {
  await station.startHelper();
  return station.helper.view().wifi.ssid;
}

test("static addresses come from the card, change by the API, and are undone", async () => {
  const wifi = { "wifi.ssid": "Home", "wifi.password": "home password", "wifi.address": "192.0.2.50/24" };
  const station = installed({ ...wifi, "ethernet.address": "192.0.2.51/24", "ethernet.gateway": "192.0.2.1" });
  station.put("boot/firmware/userconf.txt", "");
  await station.boot();
  await station.until(() => station.radio.ipv4?.address === "192.0.2.50/24");
  expect(station.paths.read(PROFILE)).toContain("address1=192.0.2.51/24\ngateway=192.0.2.1\ndns=192.0.2.1;\n");
  expect((await eventually(() => station.logged("card"))).where).toBe("userconf.txt");

  const ipv4 = { address: "192.0.2.60/24", dns: ["192.0.2.53"] };
  await station.call("PUT", "/wifi", { ssid: "Home", ipv4 });
  await station.call("PUT", "/ethernet", { ipv4: null });
  await station.until(() => station.commands.includes("nmcli --wait 0 connection up id wired ifname eth0"));
  await station.startHelper();
  expect([station.helper.view(), station.paths.read(PROFILE)]).toMatchObject([
    { wifi: { ipv4 }, ethernet: { ipv4: null } },
    null,
  ]);
  await expect(station.call("PUT", "/ethernet", { ipv4: { ...ipv4, gateway: "198.51.100.1" } })).rejects.toThrow(
    '400 "ipv4.gateway" must be another address in the same network',
  );
  await expect(station.call("PUT", "/ethernet", { ipv4: { address: "192.0.2.5/24\n[x]" } })).rejects.toThrow("400");

  station.writeCard({ "wifi.password": undefined, "wifi.address": "auto" });
  await station.until(() => station.helper.view().wifi.ipv4 === undefined && station.radio.joined === "Home");
});

test("a new network does not get the old one's address", async () => {
  const station = installed({ "wifi.ssid": "Home", "wifi.password": "home password", "wifi.address": "192.0.2.50/24" });
  await station.startHelper();
  await station.helper.wifi.choose({ ssid: "Shed", password: "home password" });
  await station.until(() => station.radio.joined === "Shed");
  expect(station.radio.ipv4).toBeUndefined();
});

test("a static address is not forced on an adapter with no cable", async () => {
  const station = installed({ "ethernet.address": "192.0.2.51/24" });
  station.devices = "eth0:ethernet:unavailable\n";
  await station.startHelper();
  await station.clock.pass(5000);
  expect(
    station.commands.filter((command) => command.startsWith("nmcli connection") || command.includes(" up ")),
  ).toEqual(["nmcli connection reload"]);
});

test("a wrong file is a problem that names it", async () => {
  const station = installed();
  station.put("boot/firmware/user-data", "hostname: a b");
  station.put("boot/firmware/custom.toml", "");
  await station.startHelper();
  expect(station.helper.view().faults).toEqual({
    Imager: expect.stringMatching(/^user-data, line 1: the host name/),
    card: expect.stringContaining("custom.toml: Holler does not read this file"),
  });
});

test("a card that 0.1.0 misread is not taken in again until it changes, nor by a rollback", async () => {
  const station = installed();
  station.put("boot/firmware/network-config", DIGITS);
  fromFirstRelease(station, MISREAD, ["Shed"]);
  for (const _ of [1, 2]) expect(await networkAfterStart(station)).toBe("Shed");
  expect(JSON.parse(station.paths.read("var/lib/holler-helper/machine.json"))).toMatchObject({
    version: 1,
    taken: { imager: MISREAD },
  });
  station.put("boot/firmware/network-config", DIGITS.replace("Home", "Barn"));
  expect(await networkAfterStart(station)).toBe("Barn");
});

test.each([
  [["Shed"], "Shed"],
  [[], "Home"],
])("a file that 0.1.0 ignored only fills a gap: with %j the network is %s", async (ssids, ssid) => {
  const station = installed();
  station.put("boot/firmware/wpa_supplicant.conf", 'network={\nssid="Home"\npsk="home password"\n}');
  fromFirstRelease(station, digestOf("{}"), ssids);
  expect(await networkAfterStart(station)).toBe(ssid);
});

test("a holler.toml that 0.1.0 refused does not overrule the page after an update, until it changes", async () => {
  const station = installed({
    name: "Kitchen",
    "wifi.ssid": "Home",
    "wifi.password": "home password",
    "mqtt.url": "x",
  });
  fromFirstRelease(station, digestOf("{}"), ["Shed"]);
  station.put("var/lib/holler/settings.toml", 'name = "Larder"\n');
  async function start() {
    const settings = new InstalledSettings(station.paths);
    const { name } = await settings.prepare();
    await settings.confirm();
    return [name, await networkAfterStart(station)];
  }
  for (const _ of [1, 2]) expect(await start()).toEqual(["Larder", "Shed"]);
  station.writeCard({ name: "Pantry" });
  expect(await start()).toEqual(["Pantry", "Home"]);
});
