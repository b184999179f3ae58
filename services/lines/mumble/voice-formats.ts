// Mumble's two layouts of a voice packet. Both sides use the newer if both are 1.5 or later.
import { AUDIO, UDP_PING } from "./messages.ts";

/** The target for speech in one's channel, and the one that the server only sends back. */
export const [TO_CHANNEL, TO_SELF] = [0, 31];

export interface Speech {
  /** The number of the packet's first 10 ms. */
  readonly frame: number;
  readonly opus: Uint8Array;
  readonly end: boolean;
}

export type Arrival = { readonly type: "ping" } | ({ readonly type: "speech"; readonly session: number } & Speech);

export interface VoiceFormat {
  speech(speech: Speech, target: number): Uint8Array;
  ping(timestamp: number): Uint8Array;
  /** Null for a malformed packet, and for codecs other than Opus. */
  parse(bytes: Uint8Array): Arrival | null;
}

const LEGACY_PING = 1;
const LEGACY_OPUS = 4;
const END_BIT = 0x2000;
/** The leading bits of a varint, how many value bits its first byte has, and how many bytes follow. */
const VARINTS = [
  [0x00, 7, 0],
  [0x80, 6, 1],
  [0xc0, 5, 2],
  [0xe0, 4, 3],
  [0xf0, 0, 4],
  [0xf4, 0, 8],
] as const;

function varint(value: number): number[] {
  const [prefix, , following] = VARINTS.find(([, bits, bytes]) => value < 2 ** (bits + 8 * bytes)) ?? VARINTS[5];
  const bytes = Array.from({ length: following + 1 }, (_, at) => Math.floor(value / 256 ** (following - at)) % 256);
  return bytes.with(0, bytes[0] | prefix);
}

/** Returns the value and the offset after it. Negative numbers have no meaning in a voice packet. */
function readVarint(bytes: Uint8Array, offset: number): [value: number, next: number] | null {
  const first = bytes[offset];
  const [, bits, following] = VARINTS.findLast(([prefix]) => first >= prefix) ?? VARINTS[0];
  const next = offset + 1 + following;
  if (first >= 0xf8 || next > bytes.length) return null;
  return [bytes.subarray(offset + 1, next).reduce((value, byte) => 256 * value + byte, first % 2 ** bits), next];
}

export const LEGACY: VoiceFormat = {
  speech: ({ frame, opus, end }, target) =>
    Buffer.concat([
      Uint8Array.of((LEGACY_OPUS << 5) | target, ...varint(frame), ...varint(opus.length | (end ? END_BIT : 0))),
      opus,
    ]),
  ping: (timestamp) => Uint8Array.of(LEGACY_PING << 5, ...varint(timestamp)),
  parse(bytes: Uint8Array): Arrival | null {
    if (bytes[0] >> 5 === LEGACY_PING) return { type: "ping" };
    const session = bytes[0] >> 5 === LEGACY_OPUS ? readVarint(bytes, 1) : null;
    const frame = session && readVarint(bytes, session[1]);
    const header = frame && readVarint(bytes, frame[1]);
    if (!session || !frame || !header) return null;
    // A position in a game's world may follow.
    const start = header[1];
    const length = header[0] % END_BIT;
    if (start + length > bytes.length) return null;
    const opus = bytes.subarray(start, start + length);
    return { type: "speech", session: session[0], frame: frame[0], opus, end: (header[0] & END_BIT) !== 0 };
  },
};

const AUDIO_TYPE = 0;
const PING_TYPE = 1;

export const PROTOBUF: VoiceFormat = {
  speech: (speech, target) => Buffer.concat([Uint8Array.of(AUDIO_TYPE), AUDIO.encode({ ...speech, target })]),
  ping: (timestamp) => Buffer.concat([Uint8Array.of(PING_TYPE), UDP_PING.encode({ timestamp })]),
  parse(bytes: Uint8Array): Arrival | null {
    if (bytes[0] !== AUDIO_TYPE) return bytes[0] === PING_TYPE ? { type: "ping" } : null;
    try {
      const { session = 0, frame = 0, opus = new Uint8Array(), end = false } = AUDIO.decode(bytes.subarray(1));
      return { type: "speech", session, frame, opus, end };
    } catch {
      return null;
    }
  },
};
