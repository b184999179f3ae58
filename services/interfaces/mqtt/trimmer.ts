/** Room for the longest topic and more than the longest command, so that what is left is still seen to be too long. */
const MAX_PACKET_BYTES = 80 * 1024;
const MAX_HEADER_BYTES = 5;

/** MQTT 3.1.1, section 2.2.3: seven bits a byte, the lowest first. */
function lengthBytes(length: number): number[] {
  return length < 128 ? [length] : [128 + (length % 128), ...lengthBytes(length >> 7)];
}

/**
 * Cuts oversized packets short as they stream by. The client would gather up to 256 MB before it let us refuse one, and
 * hanging up is no cure, as a retained one comes again with each connection.
 */
export class Trimmer {
  private header: number[] = [];
  private toPass = 0;
  private toSkip = 0;

  trim(chunk: Buffer): Buffer {
    const kept: Uint8Array[] = [];
    for (let at = 0; at < chunk.length; ) {
      const count = Math.min(this.toPass || this.toSkip, chunk.length - at);
      if (count === 0) kept.push(this.readHeader(chunk[at]));
      else if (this.toPass === 0) this.toSkip -= count;
      else {
        kept.push(chunk.subarray(at, at + count));
        this.toPass -= count;
      }
      at += count || 1;
    }
    return Buffer.concat(kept);
  }

  /** Returns the header once it is whole. */
  private readHeader(byte: number): Uint8Array {
    const count = this.header.push(byte);
    if (count === 1 || (byte >= 128 && count < MAX_HEADER_BYTES)) return new Uint8Array(0);
    const [type, ...digits] = this.header.splice(0);
    const length = digits.reduceRight((sum, digit) => 128 * sum + (digit % 128), 0);
    this.toPass = Math.min(length, MAX_PACKET_BYTES);
    this.toSkip = length - this.toPass;
    return Uint8Array.of(type, ...lengthBytes(this.toPass));
  }
}
