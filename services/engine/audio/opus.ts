/** Keeps a packet of four frames, which names every talker of a full group, inside one datagram. */
export const MAX_FRAME_BYTES = 128;
export const COMPLEXITY = 5;
/** 120 ms, the most that an Opus packet holds. */
export const MAX_PACKET_SAMPLES = 5760;

/**
 * Encodes 10 ms frames, starting with no history, so that nothing of an earlier talk is in it. Prediction between
 * frames is off: listeners join streams half-way, and a decoder that lacks the past can then be 20 dB too loud.
 */
export interface Encoder {
  /** Also takes 20, 40 or 60 ms at once, for peers such as Mumble. */
  encode(frame: Float32Array): Uint8Array;
  /** Applies from the next frame. */
  tune(bitrate: number, complexity: number): void;
  release(): void;
}

/** Clips its output, since a damaged frame can decode to thousands of times full scale. */
export interface Decoder {
  /** Fills `frame`. A missing or damaged payload is concealed from the sound before it. */
  decode(payload: Uint8Array | null, frame: Float32Array): void;
  /** Decodes a packet of any length, as from Mumble. Null if it is damaged. The next call reuses the samples. */
  decodeAny(payload: Uint8Array): Float32Array | null;
  release(): void;
}

export interface Opus {
  readonly build: "system" | "wasm";
  readonly version: string;
  encoder(bitrate: number): Encoder;
  decoder(): Decoder;
}
