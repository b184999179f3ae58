/** Keeps a packet of four frames, which names every talker of a full group, inside one datagram. */
export const MAX_FRAME_BYTES = 128;
export const COMPLEXITY = 5;

/**
 * Encodes 10 ms frames, starting with no history, so that nothing of an earlier talk is in it. Prediction between
 * frames is off: listeners join streams half-way, and a decoder that lacks the past can then be 20 dB too loud.
 */
export interface Encoder {
  encode(frame: Float32Array): Uint8Array;
  /** Holds from the next frame. */
  tune(bitrate: number, complexity: number): void;
  release(): void;
}

export interface Decoder {
  /** Fills `frame`. A missing or damaged payload is concealed from the sound before it. */
  decode(payload: Uint8Array | null, frame: Float32Array): void;
  release(): void;
}

export interface Opus {
  readonly build: "system" | "wasm";
  readonly version: string;
  encoder(bitrate: number): Encoder;
  decoder(): Decoder;
}
