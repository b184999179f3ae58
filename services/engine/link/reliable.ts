import { Content } from "../../protocol/datagram.ts";
import { SendQueue, type Transfer } from "./transfer.ts";

const SEGMENT_HEADER_BYTES = 14;
const ACK_BYTES = 9;
const SEGMENT_BYTES = 1100;
const FIRST = 1;
const LAST = 2;
const WINDOW = 16;
const RESEND_MS = 150;
const MAX_MESSAGE_BYTES = 512 * 1024;
const MAX_SEGMENTS = Math.ceil(MAX_MESSAGE_BYTES / SEGMENT_BYTES);

/**
 * Sends messages of any length to one peer, in order, as numbered segments. Each segment also carries the oldest
 * unacknowledged number, which tells a receiver where to resume after it restarted or we gave up on a message.
 */
export class ReliableSender extends SendQueue {
  private next = 0;

  /** `stream` tells this sender from an earlier one on the same station. */
  constructor(
    private readonly stream: number,
    private readonly transmit: (segment: Buffer) => void,
  ) {
    super({ window: WINDOW, resendMs: RESEND_MS });
  }

  /** Returns false, and neither sends nor calls `onEnd`, if too much is waiting. */
  send(now: number, message: Uint8Array, onEnd?: Transfer["onEnd"]): boolean {
    const pieces = Math.ceil(message.length / SEGMENT_BYTES);
    if (this.next - this.oldest + pieces > MAX_SEGMENTS) return false;
    const serial = this.next;
    this.next += pieces;
    const send = (_now: number, piece: number): void => {
      const header = Buffer.alloc(SEGMENT_HEADER_BYTES);
      header[0] = Content.segment;
      header[1] = (piece === 0 ? FIRST : 0) | (piece === pieces - 1 ? LAST : 0);
      header.writeUInt32BE(this.stream, 2);
      header.writeUInt32BE(this.oldest, 6);
      header.writeUInt32BE(serial + piece, 10);
      this.transmit(Buffer.concat([header, message.subarray(piece * SEGMENT_BYTES, (piece + 1) * SEGMENT_BYTES)]));
    };
    this.add({ serial, pieces, send, onEnd });
    this.advance(now);
    return true;
  }

  acknowledge(now: number, ack: Buffer): void {
    if (ack.length < ACK_BYTES || ack.readUInt32BE(1) !== this.stream) return;
    const expected = ack.readUInt32BE(5);
    if (expected <= this.oldest || expected > this.next) return;
    for (const { transfer } of this.entries)
      if (transfer.serial < expected) this.confirm(transfer.serial, expected - transfer.serial);
    this.advance(now);
  }

  private get oldest(): number {
    const first = this.entries.at(0);
    return first ? first.transfer.serial + first.acknowledged : this.next;
  }
}

export class ReliableReceiver {
  private stream: number | null = null;
  private next = 0;
  private readonly early = new Map<number, Buffer>();
  /** Null while we wait for the start of a message. */
  private parts: Buffer[] | null = null;

  constructor(private readonly transmit: (ack: Buffer) => void) {}

  /** Returns the messages that this segment completes. */
  receive(segment: Buffer): Buffer[] {
    if (segment.length < SEGMENT_HEADER_BYTES) return [];
    const stream = segment.readUInt32BE(2);
    const oldest = segment.readUInt32BE(6);
    const sequence = segment.readUInt32BE(10);
    if (stream !== this.stream || oldest > this.next) {
      this.stream = stream;
      this.next = oldest;
      this.early.clear();
      this.parts = null;
    }
    if (sequence >= this.next && sequence < this.next + WINDOW) this.early.set(sequence, segment);
    const messages = this.assemble();
    const ack = Buffer.alloc(ACK_BYTES, Content.segmentAck);
    ack.writeUInt32BE(stream, 1);
    ack.writeUInt32BE(this.next % 2 ** 32, 5);
    this.transmit(ack);
    return messages;
  }

  private assemble(): Buffer[] {
    const messages: Buffer[] = [];
    for (let segment = this.early.get(this.next); segment; segment = this.early.get(this.next)) {
      this.early.delete(this.next++);
      if (segment[1] & FIRST) this.parts = [];
      if (!this.parts) continue;
      this.parts.push(segment.subarray(SEGMENT_HEADER_BYTES));
      if (segment[1] & LAST) messages.push(Buffer.concat(this.parts));
      if (segment[1] & LAST || this.parts.length > MAX_SEGMENTS) this.parts = null;
    }
    return messages;
  }
}
