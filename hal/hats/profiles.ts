// What each sound HAT has on which GPIO line. Their mixer levels go by the card's name, in audio/alsa/codecs.ts.
import type { PixelWiring } from "../gpio/pixels.ts";

export const HAT_NAMES = [
  "respeaker-2mic-v1",
  "respeaker-2mic-v2",
  "waveshare-wm8960",
  "voice-bonnet",
  "google-voice-hat",
  "codec-zero",
] as const;
export type HatName = (typeof HAT_NAMES)[number];
export type HatChoice = HatName | "auto" | "none";

export interface Hat {
  readonly title: string;
  /** The chip that needs an overlay and a driver. Without one, the image's plain I2S card serves. */
  readonly codec?: "wm8960" | "tlv320aic3104" | "da7212";
  /** The button's GPIO line. Pressing connects it to ground. */
  readonly button: number;
  readonly onAirLight?: number;
  readonly statusLight?: number;
  readonly pixels?: PixelWiring;
  readonly amplifier?: number;
  /** It has two I2S microphones. They need the I2S gain, but leave no empty slot by which to detect that. */
  readonly hasI2sPair?: true;
}

const RESPEAKER = { button: 17, pixels: { data: 10, clock: 11, count: 3, order: "bgr" } } as const;

export const HATS: Readonly<Record<HatName, Hat>> = {
  "respeaker-2mic-v1": { title: "ReSpeaker 2-Mic v1", codec: "wm8960", ...RESPEAKER },
  "respeaker-2mic-v2": { title: "ReSpeaker 2-Mic v2", codec: "tlv320aic3104", ...RESPEAKER },
  "waveshare-wm8960": { title: "Waveshare WM8960", codec: "wm8960", button: 17 },
  "voice-bonnet": {
    title: "Adafruit Voice Bonnet",
    codec: "wm8960",
    button: 17,
    pixels: { data: 5, clock: 6, count: 3, order: "rbg" },
  },
  "google-voice-hat": { title: "Google Voice HAT", button: 23, onAirLight: 25, amplifier: 16, hasI2sPair: true },
  "codec-zero": { title: "Codec Zero", codec: "da7212", button: 27, onAirLight: 24, statusLight: 23 },
};

export function isHatName(name: string | null): name is HatName {
  return HAT_NAMES.some((each) => each === name);
}
