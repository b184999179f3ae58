// A front panel on the eight lines of the `virt` guest, and hands that work it.
import { bouncing, spin } from "../bounce.ts";
import { eventually } from "../real-time.ts";

export const [BUTTON, A, B, SWITCH, STATUS, ON_AIR, AMPLIFIER, RELAY] = [0, 1, 2, 3, 4, 5, 6, 7];
export const PANEL = {
  board: "pi",
  "gpio.chip": "9030000.pl061",
  "button.pin": BUTTON,
  "knob.a_pin": A,
  "knob.b_pin": B,
  "knob.switch_pin": SWITCH,
  "led.status_pin": STATUS,
  "led.on_air_pin": ON_AIR,
  "amplifier.pin": AMPLIFIER,
  "relay.pin": RELAY,
  "relay.pulse_ms": 1500,
  "audio.tones": false,
  "audio.jitter_min_ms": 200,
  "mixer.priority": 0,
};

/** `guestOf` gives the guest, once that has booted. */
export function handsOn(guestOf) {
  /** In the guest's own time. It lets the guest take each interrupt, as a real processor would. */
  const pause = (ms) => Bun.sleep(ms * guestOf().clockSlowdown);

  /** Contacts pull their lines low. */
  async function play(edges) {
    for (const { line, active } of edges) await guestOf().setPin(line, active ? 0 : 1);
  }

  return {
    play,
    pinIs: (line, level, limitMs) => eventually(async () => (await guestOf().pinLevel(line)) === level, limitMs),
    letGo: () => play([BUTTON, A, B, SWITCH].map((line) => ({ line, active: false }))),
    async click(line) {
      for (const active of [true, false]) {
        await play([{ line, active }]);
        await pause(100);
      }
    },
    /** With the recorded bounce on each change, as fast as the host can send it. */
    async turn(detents) {
      const changes = spin([A, B], Array(Math.abs(detents)).fill(Math.sign(detents)), 1, 4, () => [0]);
      for (const { line, active } of changes) {
        await play(bouncing(line, active, 0));
        await pause(40);
      }
    },
  };
}
