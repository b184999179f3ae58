import { ptr } from "bun:ffi";
import { closeSync, constants, type FSWatcher, openSync, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { ioctl } from "../ioctl.ts";
import { CONSTANTS, STRUCTS } from "../uapi.ts";
import { baseOf, KEY_CODES, MODIFIER_CODES } from "./keys.ts";

const FOLDER = "/dev/input";
const { input_event: EVENT, input_mask: MASK } = STRUCTS;
const PRESSED = 1;
const REPEATED = 2;
const MODIFIERS = Object.values(MODIFIER_CODES).flat();
/** A bit for each of the key codes 0 to 255, which include every talk key and modifier. */
const BITMAP_BYTES = 32;

/** `isExact` means that the talk key's modifiers were down, and no others. */
export type KeyEdge = { readonly down: true; readonly isExact: boolean } | { readonly down: false };

/** Has the kernel deliver only these codes of an event type, so that what is typed never reaches this process. */
function admitOnly(descriptor: number, type: number, codes: readonly number[]): void {
  const bits = Buffer.alloc(BITMAP_BYTES + MASK.size);
  const mask = Buffer.alloc(MASK.size);
  for (const code of codes) bits[code >> 3] |= 1 << (code & 7);
  mask.writeUInt32LE(type, MASK.type);
  mask.writeUInt32LE(BITMAP_BYTES, MASK.codes_size);
  mask.writeBigUInt64LE(BigInt(ptr(bits)), MASK.codes_ptr);
  // Pass the mask in the same buffer as the bits, so that they cannot be garbage-collected during the call.
  bits.set(mask, BITMAP_BYTES);
  ioctl(descriptor, CONSTANTS.EVIOCSMASK, bits.subarray(BITMAP_BYTES));
}

function askKeys(descriptor: number, request: number): (code: number) => boolean {
  const bits = Buffer.alloc(BITMAP_BYTES);
  ioctl(descriptor, request, bits);
  return (code) => (bits[code >> 3] & (1 << (code & 7))) !== 0;
}

/** Watches one key on every keyboard that this user may read, and on those that are plugged in later. */
export class KeyWatcher {
  /** The function that closes each open device, by its name in /dev/input. */
  private readonly devices = new Map<string, () => void>();
  private readonly code: number;
  private watcher: FSWatcher | null = null;

  constructor(
    private readonly key: string,
    private readonly onEdge: (edge: KeyEdge) => void,
  ) {
    this.code = KEY_CODES.get(baseOf(key)) ?? 0;
    try {
      this.watcher = watch(FOLDER, () => this.scan()).on("error", () => undefined);
    } catch {
      // Not Linux, or a container.
    }
    this.scan();
  }

  get hasKeyboard(): boolean {
    return this.devices.size > 0;
  }

  close(): void {
    this.watcher?.close();
    this.watcher = null;
    for (const close of this.devices.values()) close();
  }

  private scan(): void {
    try {
      for (const name of this.watcher ? readdirSync(FOLDER) : [])
        if (name.startsWith("event") && !this.devices.has(name)) this.open(name);
    } catch {
      // /dev/input disappears with the last device.
    }
  }

  private open(name: string): void {
    let descriptor: number | null = null;
    try {
      descriptor = openSync(join(FOLDER, name), constants.O_RDONLY | constants.O_NONBLOCK);
      const hasKey = askKeys(descriptor, CONSTANTS["EVIOCGBIT(EV_KEY, 32)"]);
      if (!hasKey(this.code)) throw new Error("not a keyboard");
      admitOnly(descriptor, CONSTANTS.EV_SYN, [CONSTANTS.EV_KEY]);
      admitOnly(descriptor, CONSTANTS.EV_KEY, [this.code, ...MODIFIERS]);
      void this.follow(name, descriptor);
    } catch {
      if (descriptor !== null) closeSync(descriptor);
    }
  }

  private async follow(name: string, descriptor: number): Promise<void> {
    const reader = Bun.file(descriptor).stream().getReader();
    const held = new Set<number>();
    this.devices.set(name, () => void reader.cancel().catch(() => undefined));
    try {
      for (let { value } = await reader.read(); value; { value } = await reader.read())
        this.take(Buffer.from(value.buffer, value.byteOffset, value.length), held, descriptor);
    } catch {
      // It was unplugged.
    }
    this.devices.delete(name);
    closeSync(descriptor);
    // Release the key, as an unplugged keyboard sends no release.
    this.note(held, this.code, false);
  }

  private take(events: Buffer, held: Set<number>, descriptor: number): void {
    for (let at = 0; at < events.length; at += EVENT.size) {
      const type = events.readUInt16LE(at + EVENT.type);
      const code = events.readUInt16LE(at + EVENT.code);
      const value = events.readInt32LE(at + EVENT.value);
      if (type === CONSTANTS.EV_KEY && value !== REPEATED) this.note(held, code, value === PRESSED);
      if (type !== CONSTANTS.EV_SYN || code !== CONSTANTS.SYN_DROPPED) continue;
      // The event queue overflowed, as a held key's repeats do in a stall. Ask the kernel which keys are down.
      const isDown = askKeys(descriptor, CONSTANTS["EVIOCGKEY(32)"]);
      for (const each of [...MODIFIERS, this.code]) this.note(held, each, isDown(each));
      return;
    }
  }

  private note(held: Set<number>, code: number, down: boolean): void {
    if (held.has(code) === down) return;
    if (down) held.add(code);
    else held.delete(code);
    if (code === this.code) this.onEdge(down ? { down, isExact: this.isExact(held) } : { down });
  }

  private isExact(held: ReadonlySet<number>): boolean {
    return Object.entries(MODIFIER_CODES).every(
      ([name, codes]) => codes.some((code) => held.has(code)) === this.key.startsWith(`${name}+`),
    );
  }
}
