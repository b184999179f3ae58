import { timingSafeEqual } from "node:crypto";
import { BLOCK_BYTES, Ocb2 } from "./ocb2.ts";

/** A datagram starts with its nonce's lowest byte, and three bytes of its tag. */
const HEADER_BYTES = 4;
const MAX_DATAGRAM_BYTES = 1024;
/** A datagram that this many have overtaken is refused, as Mumble does. */
const MAX_LATENESS = 29;

/** Nonces count up as little-endian numbers. */
function counterOf(nonce: Uint8Array): bigint {
  return nonce.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

function nonceOf(counter: bigint): Buffer {
  const nonce = Buffer.allocUnsafe(BLOCK_BYTES);
  nonce.writeBigUInt64LE(BigInt.asUintN(64, counter));
  nonce.writeBigUInt64LE(BigInt.asUintN(64, counter >> 64n), 8);
  return nonce;
}

export function isBlock(bytes: Uint8Array | undefined): bytes is Uint8Array {
  return bytes?.length === BLOCK_BYTES;
}

/** Seals and opens one connection's datagrams, each once. */
export class Crypt {
  /** The server shows these in a user's statistics. */
  readonly counts = { good: 0, late: 0, lost: 0 };
  private readonly ocb: Ocb2;
  private readonly opened: bigint[] = [];
  private sent: bigint;
  private newest: bigint;

  constructor(key: Uint8Array, ownNonce: Uint8Array, peerNonce: Uint8Array) {
    this.ocb = new Ocb2(key);
    this.sent = counterOf(ownNonce);
    this.newest = counterOf(peerNonce);
  }

  get ownNonce(): Buffer {
    return nonceOf(this.sent);
  }

  /** After 128 lost datagrams, one byte no longer tells the nonce, and the peer must say where it is. */
  resync(peerNonce: Uint8Array): void {
    this.newest = counterOf(peerNonce);
  }

  seal(plaintext: Uint8Array): Buffer {
    const nonce = nonceOf(++this.sent);
    const { ciphertext, tag } = this.ocb.seal(nonce, plaintext);
    return Buffer.concat([nonce.subarray(0, 1), tag.subarray(0, HEADER_BYTES - 1), ciphertext]);
  }

  /** Null for a datagram that is forged, repeated or too late. */
  open(datagram: Uint8Array): Buffer | null {
    if (datagram.length <= HEADER_BYTES || datagram.length > MAX_DATAGRAM_BYTES) return null;
    const [low] = datagram;
    const step = Number(BigInt.asIntN(8, BigInt(low) - this.newest));
    const counter = this.newest + BigInt(step);
    if (step < -MAX_LATENESS || this.opened[low] === counter) return null;
    const opened = this.ocb.open(nonceOf(counter), datagram.subarray(HEADER_BYTES));
    const tag = datagram.subarray(1, HEADER_BYTES);
    if (!opened || !timingSafeEqual(opened.tag.subarray(0, tag.length), tag)) return null;
    const { counts } = this;
    this.opened[low] = counter;
    counts.good++;
    counts.lost = Math.max(0, counts.lost + (step > 0 ? step - 1 : -1));
    if (step > 0) this.newest = counter;
    else counts.late++;
    return opened.plaintext;
  }
}
