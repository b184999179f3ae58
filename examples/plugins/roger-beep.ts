import type { Plugin } from "holler";

const RATE = 48_000;
const settings = { pitch_hz: 1000, length_ms: 150, volume: 0.3 };

function beep({ pitch_hz, length_ms }: typeof settings): Float32Array {
  const length = Math.round((RATE * Math.max(10, Math.min(length_ms, 2000))) / 1000);
  // It swells and fades within 5 ms, or it would click.
  const gain = (at: number): number => Math.min(1, at / 240, (length - at) / 240);
  return Float32Array.from({ length }, (_, at) => gain(at) * Math.sin((2 * Math.PI * pitch_hz * at) / RATE));
}

export default {
  name: "Roger beep",
  apiVersion: 1,
  version: "1.0.0",
  description: "Beeps when the other side has let go of the button, so you know that it is your turn.",
  settings,
  init() {},
  shutdown() {},

  onHearing(talkers, api) {
    if (talkers.length === 0) api.play(beep(api.settings), api.settings.volume);
  },
} satisfies Plugin<typeof settings>;
