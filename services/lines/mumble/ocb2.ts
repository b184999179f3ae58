// Rogaway's OCB2 mode over the runtime's AES-128, as Mumble uses it for UDP. The mode has a known forgery, and
// the two counter-measures here are Mumble's, after section 9 of https://eprint.iacr.org/2019/311.
import { type Cipheriv, createCipheriv, createDecipheriv, type Decipheriv } from "node:crypto";

export const BLOCK_BYTES = 16;
/** What a carry out of the top bit leaves in GF(2^128). */
const REDUCTION = 0x87;

export interface Sealed {
  readonly ciphertext: Buffer;
  readonly tag: Buffer;
}

function xor(bytes: Uint8Array, mask: Uint8Array): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; at++) result[at] = bytes[at] ^ mask[at];
  return result;
}

function double(block: Uint8Array): Buffer {
  const result = Buffer.allocUnsafe(BLOCK_BYTES);
  for (let at = 0; at < BLOCK_BYTES - 1; at++) result[at] = (block[at] << 1) | (block[at + 1] >> 7);
  result[BLOCK_BYTES - 1] = (block[BLOCK_BYTES - 1] << 1) ^ ((block[0] >> 7) * REDUCTION);
  return result;
}

/** The last block is encrypted apart even if it is whole. */
function bodyLengthOf(length: number): number {
  return length === 0 ? 0 : length - 1 - ((length - 1) % BLOCK_BYTES);
}

/** The forgery needs a block that is right in all but its last byte, where a length goes. */
function isNearlyZero(block: Uint8Array): boolean {
  return block.subarray(0, BLOCK_BYTES - 1).reduce((bits, byte) => bits | byte, 0) === 0;
}

interface Offsets {
  /** One for each block of the body, end to end. */
  readonly body: Buffer;
  readonly last: Buffer;
  /** The key stream for the last block. */
  readonly pad: Buffer;
}

export class Ocb2 {
  private readonly forward: Cipheriv;
  private readonly backward: Decipheriv;

  constructor(key: Uint8Array) {
    this.forward = createCipheriv("aes-128-ecb", key, null).setAutoPadding(false);
    this.backward = createDecipheriv("aes-128-ecb", key, null).setAutoPadding(false);
  }

  /** Flips one bit of a plaintext that would help a forger. Digital silence makes those, and the bit is not heard. */
  seal(nonce: Uint8Array, given: Uint8Array): Sealed {
    const plaintext = Buffer.from(given);
    const split = bodyLengthOf(given.length);
    if (split > 0 && isNearlyZero(plaintext.subarray(split - BLOCK_BYTES))) plaintext[split - BLOCK_BYTES] ^= 1;
    const offsets = this.offsetsFor(nonce, plaintext.length);
    const body = xor(this.forward.update(xor(plaintext.subarray(0, split), offsets.body)), offsets.body);
    const ciphertext = Buffer.concat([body, xor(plaintext.subarray(split), offsets.pad)]);
    return {
      ciphertext,
      tag: this.tagOf(Buffer.concat([plaintext, offsets.pad.subarray(given.length - split)]), offsets),
    };
  }

  /** Returns the tag that the sender must have given, or null for what has the shape of the forgery. */
  open(nonce: Uint8Array, ciphertext: Uint8Array): { plaintext: Buffer; tag: Buffer } | null {
    const split = bodyLengthOf(ciphertext.length);
    const offsets = this.offsetsFor(nonce, ciphertext.length);
    const body = xor(this.backward.update(xor(ciphertext.subarray(0, split), offsets.body)), offsets.body);
    const last = xor(Buffer.concat([ciphertext.subarray(split)], BLOCK_BYTES), offsets.pad);
    if (isNearlyZero(xor(last, offsets.last))) return null;
    const padded = Buffer.concat([body, last]);
    return { plaintext: padded.subarray(0, ciphertext.length), tag: this.tagOf(padded, offsets) };
  }

  private offsetsFor(nonce: Uint8Array, length: number): Offsets {
    const body = Buffer.allocUnsafe(bodyLengthOf(length));
    let last = double(this.forward.update(nonce));
    for (let at = 0; at < body.length; at += BLOCK_BYTES, last = double(last)) body.set(last, at);
    const bits = Buffer.alloc(BLOCK_BYTES);
    bits[BLOCK_BYTES - 1] = 8 * (length - body.length);
    return { body, last, pad: this.forward.update(xor(bits, last)) };
  }

  private tagOf(padded: Buffer, { last }: Offsets): Buffer {
    const checksum = xor(last, double(last));
    for (let at = 0; at < padded.length; at++) checksum[at % BLOCK_BYTES] ^= padded[at];
    return this.forward.update(checksum);
  }
}
