// A station with the default settings on an emulated Pi 3, with the kernel's own pin and I2C drivers for that chip.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { withDefaults } from "../../appliance/settings/schema.ts";
import { Guest } from "../support/guest/guest.ts";
import { startInGuest } from "../support/guest/station.ts";
import { eventually } from "../support/real-time.ts";
import { lacks } from "../support/screen.ts";
import { TOKEN } from "../support/station-process.ts";

const ON_AIR = withDefaults({})["led.on_air_pin"];
let guest = null;

const screenShows = (...texts) =>
  eventually(async () => (await Bun.sleep(200)) ?? lacks(guest.glass, ...texts).length === 0);

/** This machine has no network, so the request is made inside it. */
async function press() {
  const request = { method: "PUT", headers: { authorization: `Bearer ${TOKEN}` }, body: '{"pressed": true}' };
  const script = `console.log(await (await fetch("http://127.0.0.1:8080/api/v1/ptt", ${JSON.stringify(request)})).text())`;
  await guest.writeFile("/tmp/press.ts", Buffer.from(script));
  return JSON.parse(await guest.mustRun("bun /tmp/press.ts"));
}

beforeAll(async () => {
  guest = await Guest.boot({ machine: "raspi3b" });
}, 120_000);
afterAll(() => guest?.stop());

test("it detects the board, finds the header by label, and drives the display and the on-air light", async () => {
  const { job } = await startInGuest(guest, { name: "Küche" });
  const log = await job.log();
  expect(log).toContain('"board":"pi"');
  expect(log).toContain("no sound card has a microphone");
  expect(log).not.toMatch(/"problem":"(gpio|display|knob|on-air|status|amplifier)/);
  await screenShows("Küche", "home", "No network");
  expect(await guest.pinLevel(ON_AIR)).toBe(0);

  await press();
  await screenShows("ON AIR");
  expect(await guest.pinLevel(ON_AIR)).toBe(1);

  await job.stop("TERM");
  expect([await guest.pinLevel(ON_AIR), guest.glass.bytes.some(Boolean)]).toEqual([0, false]);
});

test.each(["desktop", "virtual"])("a Pi that is called %s talks, and not behind a dark panel", async (board) => {
  const { job } = await startInGuest(guest, { board, "audio.input": "alsa:null" });
  expect(await guest.pinLevel(ON_AIR)).toBe(0);
  expect(await press()).toMatchObject({ talking: true });
  expect(await guest.pinLevel(ON_AIR)).toBe(1);
  await screenShows("ON AIR");
  await job.stop("TERM");
});

test("a Pi that is called a desktop keeps its microphone closed if it cannot drive the light", async () => {
  const { job } = await startInGuest(guest, { board: "desktop", "gpio.chip": "another" });
  expect(await press()).toEqual({ error: "the on-air light does not work" });
  await job.stop("TERM");
});
