// The mixer controls of the HATs' codecs, under the names of the kernel's drivers.
import type { Direction } from "./pcm.ts";
import { WM8960_CARDS, WM8960_CONTROLS } from "./wm8960.ts";

type Controls = Readonly<Record<string, string>>;

const TLV320AIC3104: Record<Direction, Controls> = {
  capture: {
    "Left PGA Mixer Line1L Switch": "on",
    "Right PGA Mixer Line1R Switch": "on",
    // 35 dB.
    "PGA Capture Volume": "70",
    "PGA Capture Switch": "on",
  },
  playback: {
    // Two stages default to -23.5 dB each. The three volumes below are -6 dB, 0 dB and -6 dB.
    "PCM Playback Volume": "115",
    "Line DAC Playback Volume": "118",
    "HP DAC Playback Volume": "106",
    "Line Playback Switch": "on",
    "HP Playback Switch": "on",
  },
};

/** The chip starts with every path disconnected. Mic 2 is the board's own microphone, or the one in its socket. */
const DA7212: Record<Direction, Controls> = {
  capture: {
    // Only Raspberry Pi's own driver has these two, and the jack's switch below.
    "Onboard MIC Switch": "on",
    "MIC Jack Switch": "on",
    "Mic 2 Switch": "on",
    "Mixin Left Mic 2 Switch": "on",
    "Mixin Right Mic 2 Switch": "on",
    "Mixin PGA Switch": "on",
    "ADC Switch": "on",
    // 24 dB, 6 dB and 0 dB.
    "Mic 2 Volume": "5",
    "Mixin PGA Volume": "7",
    "ADC Volume": "112",
    "DAI Left Source MUX": "ADC Left",
    "DAI Right Source MUX": "ADC Right",
  },
  playback: {
    "HP Jack Switch": "on",
    "DAC Left Source MUX": "DAI Input Left",
    "DAC Right Source MUX": "DAI Input Right",
    "Mixout Left DAC Left Switch": "on",
    "Mixout Right DAC Right Switch": "on",
    "Lineout Switch": "on",
    "Headphone Switch": "on",
    // 0 dB, 0 dB for the speaker, and -8 dB.
    "DAC Volume": "112",
    "Lineout Volume": "48",
    "Headphone Volume": "49",
  },
};

/** Matched against the card's name, which is the same under the image's overlays and the makers' own. */
const CODECS: readonly (readonly [RegExp, Record<Direction, Controls>])[] = [
  [WM8960_CARDS, WM8960_CONTROLS],
  [/seeed2mic/i, TLV320AIC3104],
  [/codec zero|iqaudiocodec/i, DA7212],
];

export function controlsFor(cardName: string, direction: Direction): Controls | undefined {
  return CODECS.find(([names]) => names.test(cardName))?.[1][direction];
}
