// Many USB cards start muted or nearly silent, and the image has no mixer program to mend that.
import type { Pointer } from "bun:ffi";
import { readFileSync } from "node:fs";
import { cString } from "../../libc.ts";
import { alsa } from "./library.ts";
import type { Direction } from "./pcm.ts";

/** Where alsactl keeps the levels that a system's owner chose. */
const SAVED_LEVELS = "/var/lib/alsa/asound.state";
/** Loopback controls, which stay untouched: they feed an input to the speaker, or an output to the capture. */
const CROSSINGS: Record<Direction, RegExp> = {
  playback: /\bmic|sidetone|monitor|loopback|\bline\b(?! out)|input|\bin\b|\baux|\bcd\b/i,
  capture: /loopback|\bpcm\b|speaker|monitor|\bmix\b|iec958/i,
};
/** A level between `least` and `most` is left alone. Any other is set to `usual`. */
type Band = readonly [least: number, usual: number, most: number];
/** In hundredths of a decibel. A higher level would clip. */
const SPEAKER_BAND: Band = [-1200, -600, 100];
/** As shares of the range, since microphones differ in what 0 dB means. */
const SHARE_BAND: Band = [0.5, 0.75, 1];

export interface Volume {
  readonly value: number;
  readonly range: readonly [number, number];
  /** The range in hundredths of a decibel, if the card reports it. */
  readonly decibels: readonly [number, number] | null;
}

export function isOwnPath(control: string, direction: Direction): boolean {
  return !CROSSINGS[direction].test(control);
}

/** The level to set. One that alsactl saved stays, unless it is the minimum. USB volumes are linear in dB. */
export function saneLevel({ value, range, decibels }: Volume, direction: Direction, isSaved: boolean): number {
  const [lowest, highest] = range;
  if (isSaved && value > lowest) return value;
  const [quietest, loudest] = decibels ?? [0, 0];
  // Trust the decibel range only if it is plausible, as some cards report it in the wrong units.
  const isCalibrated = direction === "playback" && quietest < SPEAKER_BAND[0] && loudest >= SPEAKER_BAND[1];
  const shares = isCalibrated ? SPEAKER_BAND.map((level) => (level - quietest) / (loudest - quietest)) : SHARE_BAND;
  const [least, usual, most] = shares.map((share) => Math.round(lowest + share * (highest - lowest)));
  return value >= least && value <= most ? value : usual;
}

function hasSavedLevels(cardId: string): boolean {
  try {
    return readFileSync(SAVED_LEVELS, "utf8").includes(`state.${cardId} {`);
  } catch {
    return false;
  }
}

function volumeOf(control: Pointer, direction: Direction): Volume {
  const lib = alsa();
  const [value, lowest, highest, quietest, loudest] = Array.from({ length: 5 }, () => new BigInt64Array(1));
  lib[`snd_mixer_selem_get_${direction}_volume`](control, 0, value);
  lib[`snd_mixer_selem_get_${direction}_volume_range`](control, lowest, highest);
  const tells = direction === "playback" && lib.snd_mixer_selem_get_playback_dB_range(control, quietest, loudest) >= 0;
  return {
    value: Number(value[0]),
    range: [Number(lowest[0]), Number(highest[0])],
    decibels: tells ? [Number(quietest[0]), Number(loudest[0])] : null,
  };
}

function setUp(control: Pointer, direction: Direction, isSaved: boolean): void {
  const lib = alsa();
  if (!isOwnPath(`${lib.snd_mixer_selem_get_name(control)}`, direction)) return;
  const hasVolume = lib[`snd_mixer_selem_has_${direction}_volume`](control) !== 0;
  // A switch with no direction in its name, such as Auto Gain Control, is no mute.
  const isOption = lib.snd_mixer_selem_has_common_switch(control) !== 0;
  if (!isOption && lib[`snd_mixer_selem_has_${direction}_switch`](control))
    lib[`snd_mixer_selem_set_${direction}_switch_all`](control, 1);
  if (!hasVolume) return;
  const volume = volumeOf(control, direction);
  const level = saneLevel(volume, direction, isSaved);
  if (level !== volume.value) lib[`snd_mixer_selem_set_${direction}_volume_all`](control, level);
}

/** Unmutes the card's microphone or speaker, and sets its level. A card that has just gone is passed over. */
export function setUsbLevels(cardId: string, direction: Direction): void {
  const lib = alsa();
  const handle = new BigUint64Array(1);
  if (lib.snd_mixer_open(handle, 0) < 0) return;
  const mixer = Number(handle[0]) as Pointer;
  try {
    if (lib.snd_mixer_attach(mixer, cString(`hw:${cardId}`)) < 0) return;
    if (lib.snd_mixer_selem_register(mixer, null, null) < 0 || lib.snd_mixer_load(mixer) < 0) return;
    const isSaved = hasSavedLevels(cardId);
    for (let control = lib.snd_mixer_first_elem(mixer); control; control = lib.snd_mixer_elem_next(control))
      setUp(control as Pointer, direction, isSaved);
  } finally {
    lib.snd_mixer_close(mixer);
  }
}
