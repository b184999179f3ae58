import { CString, type Pointer } from "bun:ffi";
import { cString } from "../../../../../hal/libc.ts";
import { refuse } from "./errors.ts";
import { libc, memoryAt } from "./shim.ts";

const WORD_BYTES = 8;
const REAL_AT = 7 * WORD_BYTES;

/** What the plugin was given and has not freed. */
const lent = new Set<number>();

/** The arguments of one call of Mumble's API, by their place. A 32-bit one may have anything in the rest of its register. */
export class Arguments {
  constructor(private readonly bytes: Buffer) {}

  get float(): number {
    return this.bytes.readFloatLE(REAL_AT);
  }

  get double(): number {
    return this.bytes.readDoubleLE(REAL_AT);
  }

  int(place: number): number {
    return this.bytes.readInt32LE(WORD_BYTES * place);
  }

  flag(place: number): boolean {
    return this.bytes[WORD_BYTES * place] !== 0;
  }

  word(place: number): number {
    return Number(this.bytes.readBigUInt64LE(WORD_BYTES * place));
  }

  text(place: number): string {
    return `${new CString(this.pointer(place))}`;
  }

  memory(place: number, size: number): Buffer {
    return memoryAt(size === 0 ? 0 : this.pointer(place), size);
  }

  putInt(place: number, value: number): void {
    this.memory(place, 4).writeInt32LE(value);
  }

  putFlag(place: number, value: boolean): void {
    this.memory(place, 1)[0] = Number(value);
  }

  putWord(place: number, value: number): void {
    this.memory(place, WORD_BYTES).writeBigUInt64LE(BigInt(value));
  }

  putText(place: number, text: string): void {
    this.lend(place, cString(text));
  }

  /** Also writes the length to the next argument. */
  putList(place: number, ids: readonly number[]): void {
    this.pointer(place);
    this.putWord(place + 1, ids.length);
    this.lend(place, Buffer.from(Int32Array.from(ids).buffer));
  }

  free(place: number): void {
    const address = this.word(place);
    if (!lent.delete(address)) refuse("POINTER_NOT_FOUND");
    libc.free(address as Pointer);
  }

  private pointer(place: number): Pointer {
    return (this.word(place) || refuse("GENERIC_ERROR")) as Pointer;
  }

  private lend(place: number, content: Buffer): void {
    this.pointer(place);
    const address = Number(libc.malloc(Math.max(1, content.length)) ?? refuse("INTERNAL_ERROR"));
    content.copy(memoryAt(address, content.length));
    lent.add(address);
    this.putWord(place, address);
  }
}
