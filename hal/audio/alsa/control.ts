import type { Pointer } from "bun:ffi";
import { cString } from "../../libc.ts";
import { alsa } from "./library.ts";
import { type Direction, STREAM } from "./pcm.ts";

export interface Card {
  /** Stays the same from boot to boot, which the card's number does not. */
  readonly id: string;
  readonly name: string;
  readonly driver: string;
  /** Its first device for each direction. */
  readonly devices: Partial<Record<Direction, number>>;
}

function struct(size: bigint): Uint8Array {
  return new Uint8Array(Number(size));
}

/** Gives undefined if the card cannot be opened: it has just gone, or its permissions are not set yet. */
function withControl<Result>(card: string | number, action: (control: Pointer) => Result): Result | undefined {
  const handle = new BigUint64Array(1);
  if (alsa().snd_ctl_open(handle, cString(`hw:${card}`), 0) < 0) return undefined;
  const control = Number(handle[0]) as Pointer;
  try {
    return action(control);
  } finally {
    alsa().snd_ctl_close(control);
  }
}

function describe(control: Pointer): Card {
  const lib = alsa();
  const card = struct(lib.snd_ctl_card_info_sizeof());
  const pcm = struct(lib.snd_pcm_info_sizeof());
  const devices: Card["devices"] = {};
  for (const device = Int32Array.of(-1); lib.snd_ctl_pcm_next_device(control, device) >= 0 && device[0] >= 0; ) {
    for (const direction of ["capture", "playback"] as const) {
      lib.snd_pcm_info_set_device(pcm, device[0]);
      lib.snd_pcm_info_set_stream(pcm, STREAM[direction]);
      if (lib.snd_ctl_pcm_info(control, pcm) >= 0) devices[direction] ??= device[0];
    }
  }
  lib.snd_ctl_card_info(control, card);
  return {
    id: `${lib.snd_ctl_card_info_get_id(card)}`,
    name: `${lib.snd_ctl_card_info_get_name(card)}`,
    driver: `${lib.snd_ctl_card_info_get_driver(card)}`,
    devices,
  };
}

export function listCards(): Card[] {
  const cards: Card[] = [];
  for (const number = Int32Array.of(-1); alsa().snd_card_next(number) >= 0 && number[0] >= 0; ) {
    const card = withControl(number[0], describe);
    if (card) cards.push(card);
  }
  return cards;
}

/** Sets mixer controls by name, as `amixer cset` does. Returns those that this kernel's driver lacks or refuses. */
export function setControls(cardId: string, values: Readonly<Record<string, string>>): string[] {
  const lib = alsa();
  const unset = new Set(Object.keys(values));
  withControl(cardId, (control) => {
    for (const [name, text] of Object.entries(values)) {
      const id = struct(lib.snd_ctl_elem_id_sizeof());
      const info = struct(lib.snd_ctl_elem_info_sizeof());
      const value = struct(lib.snd_ctl_elem_value_sizeof());
      lib.snd_ctl_ascii_elem_id_parse(id, cString(`iface=MIXER,name='${name}'`));
      lib.snd_ctl_elem_info_set_id(info, id);
      if (lib.snd_ctl_elem_info(control, info) < 0) continue;
      if (lib.snd_ctl_ascii_value_parse(control, value, info, cString(text)) < 0) continue;
      if (lib.snd_ctl_elem_write(control, value) >= 0) unset.delete(name);
    }
  });
  return [...unset];
}
