// A USB card's mixer, through the kernel's own driver. QEMU's card has a speaker and no microphone.
import { afterAll, expect, test } from "bun:test";
import { Guest } from "../support/guest/guest.ts";

let guest = null;
afterAll(() => guest?.stop());

const PICK = `bun -e 'const { CardPicker } = await import("/holler/hal/audio/alsa/card-picker.ts");
  new CardPicker("playback", null).pick()'`;

test("a muted and silent card is turned up as it is opened, and a level that alsactl saved is kept", async () => {
  guest = await Guest.boot();
  await guest.plugUsbSound();
  const [, control] = /'(.*)'/.exec(await guest.mustRun("amixer -c 1 scontrols"));
  const afterOpening = async (level) => {
    const shown = await guest.mustRun(`amixer -qc 1 -- sset '${control}' ${level} mute && ${PICK} && amixer -c 1`);
    const [, decibels, state] = /\[(\S+)dB\] \[(\w+)\]/.exec(shown);
    return [Math.round(Number(decibels)), state];
  };
  expect(await afterOpening("0%")).toEqual([-6, "on"]);
  await guest.mustRun("mkdir -p /var/lib/alsa && alsactl --no-lock -f /var/lib/alsa/asound.state store");
  expect(await afterOpening("-30dB")).toEqual([-30, "on"]);
}, 300_000);
