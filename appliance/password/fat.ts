// Zeroes the space of a FAT32 file system that no file uses: its free clusters, and the sectors past each file's end.
// It changes no table and no folder, so a power cut does no harm. Nothing else may write to the drive meanwhile.
import { closeSync, fsyncSync, openSync, readSync, writeSync } from "node:fs";

/** The fields of the boot sector, and of a folder's entry. */
const BOOT = {
  sector: 11,
  perCluster: 13,
  reserved: 14,
  tables: 16,
  table16: 22,
  total: 32,
  table: 36,
  flags: 40,
  root: 44,
};
const ENTRY = { attributes: 11, high: 20, low: 26, size: 28 };
const ENTRY_BYTES = 32;
const DELETED = 0xe5;
const DOT = 0x2e;
/** The parts of a long name have this bit too. */
const LABEL = 0x08;
const FOLDER = 0x10;
const FIRST_CLUSTER = 2;
const END_OF_CHAIN = 0x0fff_fff8;
const MAX_TABLE_BYTES = 2 ** 24;
const CHUNK_BYTES = 2 ** 20;

type Range = [start: number, end: number];

function read(descriptor: number, start: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  if (readSync(descriptor, bytes, 0, length, start) < length) throw new Error("the drive is cut short");
  return bytes;
}

class Volume {
  readonly sectorBytes: number;
  private readonly clusterBytes: number;
  private readonly dataStart: number;
  private readonly end: number;
  private readonly root: number;
  private readonly table: Buffer;
  private readonly seen = new Set<number>();

  constructor(private readonly descriptor: number) {
    const boot = read(descriptor, 0, 512);
    this.sectorBytes = boot.readUInt16LE(BOOT.sector);
    this.clusterBytes = this.sectorBytes * boot[BOOT.perCluster];
    const tableStart = this.sectorBytes * boot.readUInt16LE(BOOT.reserved);
    const tableBytes = this.sectorBytes * boot.readUInt32LE(BOOT.table);
    this.dataStart = tableStart + boot[BOOT.tables] * tableBytes;
    const dataBytes = this.sectorBytes * boot.readUInt32LE(BOOT.total) - this.dataStart;
    this.end = FIRST_CLUSTER + Math.floor(dataBytes / this.clusterBytes);
    this.root = boot.readUInt32LE(BOOT.root);
    const isFat32 = boot.readUInt16LE(510) === 0xaa55 && boot.readUInt16LE(BOOT.table16) === 0;
    const isMirrored = boot[BOOT.tables] > 0 && (boot[BOOT.flags] & 0x80) === 0;
    const fits = dataBytes > 0 && 4 * this.end <= tableBytes && tableBytes <= MAX_TABLE_BYTES;
    if (!isFat32 || !isMirrored || !fits || ![512, 1024, 2048, 4096].includes(this.sectorBytes) || tableStart === 0)
      throw new Error("the drive is not FAT32");
    this.table = read(descriptor, tableStart, tableBytes);
  }

  /** Throws if the table and the folders disagree, as a cluster that counts as free may then be in use. */
  unused(): Range[] {
    const ranges = this.slackUnder(this.root);
    for (let cluster = FIRST_CLUSTER; cluster < this.end; cluster++) {
      if (this.next(cluster) !== 0) continue;
      const start = this.startOf(cluster);
      const last = ranges.at(-1);
      if (last?.[1] === start) last[1] += this.clusterBytes;
      else ranges.push([start, start + this.clusterBytes]);
    }
    return ranges;
  }

  private next(cluster: number): number {
    return this.table.readUInt32LE(4 * cluster) & 0x0fff_ffff;
  }

  private startOf(cluster: number): number {
    return this.dataStart + (cluster - FIRST_CLUSTER) * this.clusterBytes;
  }

  private chainFrom(first: number): number[] {
    const chain: number[] = [];
    for (let cluster = first; cluster < END_OF_CHAIN; cluster = this.next(cluster)) {
      if (cluster < FIRST_CLUSTER || cluster >= this.end || this.seen.has(cluster))
        throw new Error("the drive's file system is damaged");
      this.seen.add(cluster);
      chain.push(cluster);
    }
    return chain;
  }

  private slackUnder(folder: number): Range[] {
    const clusters = this.chainFrom(folder).map((each) => read(this.descriptor, this.startOf(each), this.clusterBytes));
    const entries = Buffer.concat(clusters);
    const ranges: Range[] = [];
    for (let at = 0; at < entries.length && entries[at] !== 0; at += ENTRY_BYTES) {
      const attributes = entries[at + ENTRY.attributes];
      const first = 2 ** 16 * entries.readUInt16LE(at + ENTRY.high) + entries.readUInt16LE(at + ENTRY.low);
      if (entries[at] === DELETED || entries[at] === DOT || attributes & LABEL || first === 0) continue;
      const size = entries.readUInt32LE(at + ENTRY.size);
      ranges.push(...(attributes & FOLDER ? this.slackUnder(first) : this.slackOf(first, size)));
    }
    return ranges;
  }

  private slackOf(first: number, size: number): Range[] {
    const used = this.sectorBytes * Math.ceil(size / this.sectorBytes);
    return this.chainFrom(first).flatMap((cluster, index): Range[] => {
      const start = this.startOf(cluster);
      const kept = Math.max(0, used - index * this.clusterBytes);
      return kept < this.clusterBytes ? [[start + kept, start + this.clusterBytes]] : [];
    });
  }
}

/** Writes only the sectors that hold something. */
export function wipeUnusedSpace(device: string): void {
  const descriptor = openSync(device, "r+");
  try {
    const volume = new Volume(descriptor);
    const { sectorBytes } = volume;
    const zeros = Buffer.alloc(CHUNK_BYTES);
    const isBlank = (bytes: Buffer): boolean => bytes.equals(zeros.subarray(0, bytes.length));
    for (const [start, end] of volume.unused()) {
      for (let at = start; at < end; at += CHUNK_BYTES) {
        const chunk = read(descriptor, at, Math.min(CHUNK_BYTES, end - at));
        if (isBlank(chunk)) continue;
        for (let sector = 0; sector < chunk.length; sector += sectorBytes)
          if (!isBlank(chunk.subarray(sector, sector + sectorBytes)))
            writeSync(descriptor, zeros, 0, sectorBytes, at + sector);
      }
    }
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
