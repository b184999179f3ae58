// The sector in which Linux tells U-Boot whose overlay to apply. Unlike a file, no damage to it can stop U-Boot.
import { closeSync, fsyncSync, openSync, readFileSync, readSync, realpathSync, writeSync } from "node:fs";
import { basename, join } from "node:path";
import { libc } from "../../hal/libc.ts";

const SECTOR = 512;
/** 2 MiB before slot A, in the gap that holds that slot's record. */
const SECTORS_BEFORE_SLOT = 4096;
/** The last character is the format's version. */
const MAGIC = "HAT1";
const AT = { tries: 4, restarts: 8, text: 16 };
// linux/fadvise.h
const POSIX_FADV_DONTNEED = 4;

export const GOOD = 255;

export interface HatNote {
  /** A HAT's name, or "none". */
  readonly hat: string;
  /** Boots that may still try its overlay, or `GOOD`. */
  readonly tries: number;
  /** Restarts in a row that were made for a HAT. */
  readonly restarts: number;
}

export const NO_NOTE: HatNote = { hat: "none", tries: GOOD, restarts: 0 };

export function encodeNote({ hat, tries, restarts }: HatNote): Buffer {
  const sector = Buffer.alloc(SECTOR);
  sector.write(MAGIC);
  sector.writeUInt32LE(tries, AT.tries);
  sector.writeUInt32LE(restarts, AT.restarts);
  sector.write(`hat=${hat}\n`, AT.text);
  return sector;
}

export function decodeNote(sector: Buffer): HatNote {
  if (sector.toString("latin1", 0, MAGIC.length) !== MAGIC) return NO_NOTE;
  const hat = /^hat=([\w-]+)\n/.exec(sector.toString("latin1", AT.text))?.[1] ?? "";
  return { hat, tries: sector.readUInt32LE(AT.tries), restarts: sector.readUInt32LE(AT.restarts) };
}

export interface NoteStore {
  read(): HatNote;
  write(note: HatNote): void;
}

export class NoteSector implements NoteStore {
  private readonly position: number;

  /** `slotStart` is slot A's first sector. */
  constructor(
    private readonly card: string,
    slotStart: number,
  ) {
    this.position = SECTOR * (slotStart - SECTORS_BEFORE_SLOT);
  }

  static onBootedCard(): NoteSector {
    const start = readFileSync(join("/sys/class/block", basename(realpathSync("/dev/holler/A")), "start"), "utf8");
    return new NoteSector("/dev/holler/card", Number(start));
  }

  read(): HatNote {
    const sector = Buffer.alloc(SECTOR);
    this.withCard("r", (descriptor) => {
      // A worn card may drop a write in silence, which the kernel's cache would hide.
      libc().posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
      readSync(descriptor, sector, 0, SECTOR, this.position);
    });
    return decodeNote(sector);
  }

  write(note: HatNote): void {
    this.withCard("r+", (descriptor) => {
      writeSync(descriptor, encodeNote(note), 0, SECTOR, this.position);
      fsyncSync(descriptor);
    });
  }

  private withCard(flags: string, action: (descriptor: number) => void): void {
    const descriptor = openSync(this.card, flags);
    try {
      action(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }
}
