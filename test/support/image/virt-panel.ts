// The front panel of a station on QEMU's generic board, whose one GPIO chip has eight lines.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseWav } from "../../../hal/audio/wav-file.ts";
import { GPIO_DATA, gpioPathOf, withLengths } from "../guest/virt.ts";
import { samplesOf } from "../real-time.ts";
import { level } from "../sound.ts";

export const [BUTTON, ON_AIR] = [0, 5];

/** The lines start low, and have no pull-ups. QEMU has no microphone that the host could speak into. */
export const VIRT_PANEL = {
  board: "pi",
  "gpio.chip": "9030000.pl061",
  "button.pin": BUTTON,
  "button.active_low": false,
  "led.on_air_pin": ON_AIR,
  ...Object.fromEntries(
    ["knob.a_pin", "knob.b_pin", "knob.switch_pin", "led.status_pin", "amplifier.pin"].map((key) => [key, "none"]),
  ),
  "display.required": false,
  "audio.input": "tone",
  "audio.tones": false,
  "audio.jitter_min_ms": 200,
};

export async function setButton({ qemu }, down) {
  await qemu.qtest(`set_irq_in ${await gpioPathOf(qemu)} unnamed-gpio-in ${BUTTON} ${Number(down)}`);
}

export async function isOnAir({ qemu }) {
  return (((await qemu.qtest(`readl ${GPIO_DATA}`)) >>> ON_AIR) & 1) === 1;
}

/** All that the USB card has played since the power came on. */
export function played({ folder }) {
  return samplesOf(parseWav(withLengths(readFileSync(join(folder, "speaker.wav")))));
}

/** For how many whole seconds the USB card has played something, from the sample `from` on. */
export function loudSeconds(pi, from = 0) {
  const samples = played(pi).subarray(from);
  const seconds = Array.from({ length: Math.floor(samples.length / 48_000) }, (_, at) =>
    samples.subarray(48_000 * at, 48_000 * (at + 1)),
  );
  return seconds.filter((second) => level(second) > 0.01).length;
}
