import { decrypt, encrypt } from "../../protocol/cipher.ts";
import { beginSealed, SEALED_HEADER_BYTES, type SealedDatagram } from "../../protocol/datagram.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { TransportKeys } from "./noise.ts";
import { ReplayWindow } from "./replay-window.ts";

/** Headers are copied here. A subarray would make the runtime move the whole datagram off its heap. */
const header = Buffer.alloc(SEALED_HEADER_BYTES);

/** The keys and counters that one handshake produced. */
export class Session {
  private nextCounter = 0;
  private readonly window = new ReplayWindow();

  constructor(
    readonly peer: StationId,
    readonly localIndex: number,
    private readonly remoteIndex: number,
    private readonly keys: TransportKeys,
  ) {}

  seal(plaintext: Uint8Array): Buffer {
    const counter = this.nextCounter++;
    const bytes = beginSealed(this.remoteIndex, counter, plaintext.length);
    for (let at = 0; at < header.length; at++) header[at] = bytes[at];
    encrypt(this.keys.send, counter, header, plaintext, bytes);
    return bytes;
  }

  /** Returns null for a forged, altered or replayed datagram. */
  open({ counter, header: bound, ciphertext }: SealedDatagram): Buffer | null {
    if (!this.window.isFresh(counter)) return null;
    const plaintext = decrypt(this.keys.receive, counter, bound, ciphertext);
    if (plaintext) this.window.accept(counter);
    return plaintext;
  }

  /** How many counters a datagram that is not opened yet passes over. Negative if a later one has arrived. */
  skippedBy({ counter }: SealedDatagram): number {
    return counter - this.window.highest - 1;
  }
}
