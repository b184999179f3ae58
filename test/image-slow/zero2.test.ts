// A first boot that goes wrong, with a Zero 2 W's device tree: no Wi-Fi, no cable, a Codec Zero and a relay on GPIO5.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { GOOD } from "../../appliance/installed/hat-note.ts";
import { glassOf } from "../support/guest/raspi3b.ts";
import { noteOn } from "../support/hats/board.ts";
import { Appliance, BOOT_MS, cardSettings, EMULATED_PI } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { Home } from "../support/image/home.ts";
import { blinkCode, drivenPins, isHigh, watchPins } from "../support/image/pins.ts";
import { scratchFolders } from "../support/scratch.ts";
import { lacks } from "../support/screen.ts";
import { PASSPHRASE, TOKEN } from "../support/station-process.ts";

const folder = scratchFolders()();
const SECRETS = { "wifi.password": "the Wi-Fi password", "mqtt.url": "mqtt://house:brokerSecret@10.77.0.254" };
const GREEN_LIGHT = { line: 29, activeLow: true };
let [home, card, pi, everDriven] = [];

const untilBlinks = (code) => pi.until(async () => (await blinkCode(pi, GREEN_LIGHT)) === code, BOOT_MS);

beforeAll(async () => {
  home = await Home.create(folder);
  card = await Card.flash(join(folder, "card"));
  const parts = { hat: "codec-zero", "relay.pin": 5, "relay.active_low": true };
  await card.write("holler.toml", cardSettings(home, { ...EMULATED_PI, ...parts, ...SECRETS, "wifi.ssid": "Home" }));
  await card.write("firmware/brcmfmac43436-sdio.bin", "firmware");
  // As after the restart that sets the HAT up.
  noteOn(card).write({ hat: "codec-zero", tries: 2, restarts: 1 });
  pi = await new Appliance(home, "zero2", card, { isUnplugged: true, codec: { address: 0x1a } }).powerOn();
  everDriven = watchPins(pi);
}, BOOT_MS);
afterAll(async () => {
  await pi?.pullPlug();
  await home?.close();
});

test("while the system starts, the green light blinks four times, and no pin is driven", async () => {
  await untilBlinks(4);
  expect([...everDriven]).toEqual([]);
});

test("the display and the light tell of the missing firmware", async () => {
  const words = ["Wi-Fi firmware missing", "brcmfmac43436-sdio", ".txt, .clm_blob"];
  await pi.until(() => lacks(glassOf(pi.qemu), ...words).length === 0, BOOT_MS);
  expect(await untilBlinks(6)).toBe(true);
});

test("the only pins that were ever driven are the station's relay and the HAT's lights", async () => {
  const own = ["GPIO23 output", "GPIO24 output", "GPIO5 output"];
  expect([[...everDriven].sort(), (await drivenPins(pi)).sort()]).toEqual([own, own]);
});

test("with a cable the light tells of a problem, and the firmware on the card is where the driver asks", async () => {
  await pi.plugIn();
  await pi.booted();
  await untilBlinks(7);
  expect((await pi.call("GET", "/diagnostics")).machine).toContain("Zero 2 W");
  const asked = "brcm/brcmfmac43430b0-sdio.raspberrypi,model-zero-2-w.bin";
  expect(await pi.run(`cat $(cat /sys/module/firmware_class/parameters/path)/${asked}`)).toBe("firmware");
});

test("the HAT's card is the only one, its overlay is kept, and its red light shows an open microphone", async () => {
  expect((await pi.run("cat /proc/asound/cards")).match(/(?<= - ).*/g)).toEqual(["RPi Codec Zero"]);
  await pi.until(() => noteOn(card).read().tries === GOOD, BOOT_MS);
  expect(await isHigh(pi, 24)).toBe(false);
  await pi.call("PUT", "/ptt", { pressed: true });
  await pi.until(() => isHigh(pi, 24));
});

test("a file on the card asks for a report: first its early part, then all of it, with no secret", async () => {
  await pi.pullPlug();
  await card.write("Report.txt", "");
  await pi.powerOn();
  const untilReport = (part) =>
    pi.until(async () => (await card.read("holler-report.txt")).includes(part), 2 * BOOT_MS);
  await untilReport("This is only the early part");
  await untilReport("== Doctor ==");
  await untilBlinks("flicker");
  const report = await card.read("holler-report.txt");
  if (process.env.HOLLER_SCREENSHOTS) await Bun.write(join(process.env.HOLLER_SCREENSHOTS, "report.txt"), report);
  const facts = [
    "Zero 2 W",
    "bcm2835_wdt",
    "There is no Wi-Fi adapter",
    "on-air light",
    '"mode":"no adapter"',
    "Linux version",
  ];
  expect(facts.filter((fact) => !report.includes(fact))).toEqual([]);
  const secrets = [PASSPHRASE, TOKEN, SECRETS["wifi.password"], "brokerSecret", pi.options.serial.slice(-8)];
  expect(secrets.filter((secret) => report.includes(secret))).toEqual([]);
  expect(report).not.toMatch(/\b([0-9a-f]{2}:){5}[0-9a-f]{2}\b/i);
  // So that the next boot does not write again.
  await expect(card.read("Report.txt")).rejects.toThrow("not found");
  await untilBlinks(6);
});
