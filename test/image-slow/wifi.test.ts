// From the hotspot to a joined network, with NetworkManager and wpa_supplicant on the kernel's simulated radios.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { button, Chromium, inspect, see } from "../support/chromium.ts";
import { Air, keyOf } from "../support/image/air.ts";
import { Appliance, BOOT_MS, cardSettings } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { played, setButton, VIRT_PANEL } from "../support/image/virt-panel.ts";
import { scratchFolders } from "../support/scratch.ts";
import { level, silence } from "../support/sound.ts";

const folder = scratchFolders()();
const NETWORK = { ssid: "Küche; <2>", password: " a pass\\word #1 " };
let [home, card, pi, air, chromium, endTunnel] = [];

async function boot() {
  await pi.pullPlug();
  await pi.powerOn();
  air.seen = new Set();
  await air.untilWifi(() => true, BOOT_MS);
}

beforeAll(async () => {
  home = await Home.create(folder);
  card = await Card.flash(join(folder, "card"));
  await Air.addTo(card, home);
  await card.write("holler.toml", cardSettings(home, { name: "Shed", ...VIRT_PANEL, "ssh.keys": undefined }));
  pi = new Appliance(home, "virt", card);
  air = new Air(pi);
  chromium = await Chromium.prepare(folder, silence(1000));
  await pi.powerOn();
  await pi.until(() => pi.run("echo up"), BOOT_MS);
  await air.startRouter(NETWORK);
}, BOOT_MS + 120_000);
afterAll(async () => {
  endTunnel?.();
  await chromium?.close();
  await pi?.pullPlug();
  await home?.close();
});

test("with no network it opens a hotspot, on which every name leads to its page", async () => {
  await air.untilWifi(({ mode, sightings }) => mode === "hotspot" && sightings.length > 0);
  await air.joinHotspot();
  expect(await pi.run("/opt/busybox nslookup -type=a check.example $(cat /run/dns) | tail -2")).toContain(
    "192.168.74.1",
  );
  const probe = "GET /generate_204 HTTP/1.1\r\nHost: check.example\r\nConnection: close\r\n\r\n";
  expect(await pi.run("(cat; sleep 5) | /opt/busybox nc 192.168.74.1 80", probe)).toMatch(
    /^HTTP\/1.1 302.*location: http:\/\/192.168.74.1\//is,
  );
  expect(await pi.run("nsenter -t 1 -n sh -c 'cat /proc/sys/net/ipv4/ip_forward; ss -Htln sport 22'")).toBe("0");
});

test("with no display, it says the hotspot's password at a press of the button", async () => {
  const before = played(pi).length;
  await setButton(pi, true);
  await Bun.sleep(500);
  await setButton(pi, false);
  const loudSeconds = () => {
    const samples = played(pi).subarray(before);
    const seconds = Array.from({ length: Math.floor(samples.length / 48_000) }, (_, at) =>
      samples.subarray(48_000 * at, 48_000 * (at + 1)),
    );
    return seconds.filter((second) => level(second) > 0.01).length;
  };
  await pi.until(() => loudSeconds() >= 10);
});

test("a wrong password brings the hotspot back and the page says so; the right one joins", async () => {
  endTunnel = await air.lendToHost();
  const page = await chromium.open("http://192.168.74.1/", { locale: "en-GB" });
  page.setDefaultTimeout(240_000);
  await see(page, "Wi-Fi for Shed");
  await page.getByLabel("Network").selectOption(NETWORK.ssid);
  await inspect(page, "hotspot");
  await page.getByLabel("Wi-Fi password").fill("not the password");
  await button(page, "Join").click();
  await see(page, "The hotspot closes now");
  await inspect(page, "hotspot-joining");

  await see(page, `Wrong password for ${NETWORK.ssid}`);
  await inspect(page, "hotspot-wrong-password");
  await page.getByLabel("Wi-Fi password").fill(NETWORK.password);
  await button(page, "Join").click();
  expect(await air.untilWifi(({ mode }) => mode === "joined")).toMatchObject({ ssid: NETWORK.ssid, failure: null });
  expect(await pi.until(() => air.greetingAtHome())).toMatchObject({ name: "Shed", byHotspot: false });
  expect(await pi.run("nsenter -t 1 -n sh -c 'iw dev wlan0 get power_save; iw reg get | grep -m1 country'")).toMatch(
    /^Power save: off\ncountry GB/,
  );
  const journal = await pi.run("journalctl -b");
  expect([/DHCPACK\(wlan1\).* holler-\w{4}$/m.test(journal), /a pass|WPS-PBC/.test(journal)]).toEqual([true, false]);
  expect(chromium.faults).toEqual([]);
  await chromium.closePages();
  await air.leaveHotspot();
});

test("a router that restarts is joined again", async () => {
  await air.stopRouter();
  await air.untilWifi(({ failure }) => failure?.cause === "not found");
  await air.startRouter(NETWORK);
  await air.untilWifi(({ mode }) => mode === "joined");
  expect((await air.ask("/status")).problems).toEqual([]);
});

test("after a power cut, a slow router is waited for with no hotspot, and joined when it returns", async () => {
  await boot();
  // Far longer than a new station waits before it opens one.
  for (let round = 0; round < 8; round++) {
    await Bun.sleep(10_000);
    expect(await pi.until(() => air.inReach())).toEqual([]);
  }
  await air.startRouter(NETWORK);
  await air.untilWifi(({ mode }) => mode === "joined");
  expect([air.seen.has("hotspot"), (await pi.until(() => air.greetingAtHome())).name]).toEqual([false, "Shed"]);
});

test("a network from Raspberry Pi Imager, with its derived key, is joined", async () => {
  const network = { ssid: "Büro", password: "another password" };
  await pi.pullPlug();
  const point = `"B\\xc3\\xbcro":\n          password: "${keyOf(network)}"`;
  await card.write(
    "network-config",
    `network:\n  version: 2\n  wifis:\n    wlan0:\n      access-points:\n        ${point}\n`,
  );
  await boot();
  await air.startRouter(network);
  expect(await air.untilWifi(({ mode }) => mode === "joined", 400_000)).toMatchObject({ ssid: "Büro", failure: null });
});
