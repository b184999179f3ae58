// The doctor in an emulated arm64 machine. Its self-test plays its tones once, so the processor must keep up with the
// sound card. That card runs on the guest's clock, and slowing the clock gives a slow host the time that it needs.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { Guest } from "../support/guest/guest.ts";
import { BUTTON, handsOn, ON_AIR, PANEL, SWITCH } from "../support/guest/panel.ts";
import { HOLLER_IN_GUEST, writeSettings } from "../support/guest/station.ts";
import { enterLab } from "../support/lan.ts";
import { eventually } from "../support/real-time.ts";

let guest = null;
const { pinIs, click, turn, letGo } = handsOn(() => guest);

beforeAll(async () => {
  await enterLab();
  guest = await Guest.boot({ machine: "virt", cpus: 2, clockSlowdown: 4 });
  await letGo();
}, 180_000);
afterAll(() => guest?.stop());

test("the doctor tries the controls by hand, and its microphone hears its speaker through a real card", async () => {
  const devices = { "audio.input": "alsa:hw:Loopback,1,1", "audio.output": "alsa:hw:Loopback,0,1" };
  await writeSettings(guest, { ...PANEL, ...devices, "display.required": false });
  const job = await guest.start(`exec ${HOLLER_IN_GUEST} doctor --config /tmp/holler.toml --wait 60`);
  const asks = (question) =>
    eventually(async () => (await Bun.sleep(300)) ?? (await job.log()).includes(question), 90_000);
  await asks("Press the button");
  await click(BUTTON);
  await asks("Click the knob");
  await click(SWITCH);
  await asks("Turn the knob");
  await turn(-4);
  // The light is watched from outside, since each look at the job would take the guest's time from the self-test.
  await pinIs(ON_AIR, 1);
  await pinIs(ON_AIR, 0, 90_000);
  await job.ended();
  const output = await job.log();
  expect(output).toMatch(/ok +button +it works.*ok +knob switch +it works.*FAIL +knob +it counted -4\n +→ Swap/s);
  expect(output).toMatch(/ok +self-test +the microphone hears the speaker at -1\d dBFS/);
  expect([output.endsWith("1 check failed.\n"), await guest.pinLevel(ON_AIR)]).toEqual([true, 0]);
}, 400_000);
