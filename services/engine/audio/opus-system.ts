import { dlopen } from "bun:ffi";
import { FRAME_SAMPLES, SAMPLE_RATE } from "../../../hal/audio/device.ts";
import { clip } from "./dsp.ts";
import { COMPLEXITY, type Decoder, type Encoder, MAX_FRAME_BYTES, MAX_PACKET_SAMPLES, type Opus } from "./opus.ts";
import { Pool } from "./pool.ts";

// opus_defines.h
const APPLICATION_RESTRICTED_LOWDELAY = 2051;
const SET_BITRATE = 4002;
const SET_COMPLEXITY = 4010;
const SET_PREDICTION_DISABLED = 4042;

const FUNCTIONS = {
  opus_get_version_string: { args: [], returns: "cstring" },
  opus_encoder_get_size: { args: ["i32"], returns: "i32" },
  opus_encoder_init: { args: ["ptr", "i32", "i32", "i32"], returns: "i32" },
  // Variadic. Linux on x64 and arm64 passes such arguments as it does fixed ones; macOS on arm64 does not.
  opus_encoder_ctl: { args: ["ptr", "i32", "i32"], returns: "i32" },
  opus_encode_float: { args: ["ptr", "ptr", "i32", "ptr", "i32"], returns: "i32" },
  opus_decoder_get_size: { args: ["i32"], returns: "i32" },
  opus_decoder_init: { args: ["ptr", "i32", "i32"], returns: "i32" },
  opus_decode_float: { args: ["ptr", "ptr", "i32", "ptr", "i32", "i32"], returns: "i32" },
} as const;

function check(status: number): number {
  if (status < 0) throw new Error(`libopus failed with error ${status}`);
  return status;
}

/** Throws if the system has no libopus. Codec states live in our own pooled memory. */
export function loadSystemOpus(): Opus {
  const lib = dlopen("libopus.so.0", FUNCTIONS).symbols;
  const encoders = new Pool(() => new Uint8Array(lib.opus_encoder_get_size(1)));
  const decoders = new Pool(() => new Uint8Array(lib.opus_decoder_get_size(1)));
  const payload = new Uint8Array((MAX_FRAME_BYTES * MAX_PACKET_SAMPLES) / FRAME_SAMPLES);
  const samples = new Float32Array(MAX_PACKET_SAMPLES);
  return {
    build: "system",
    version: String(lib.opus_get_version_string()),
    encoder(bitrate: number): Encoder {
      const state = encoders.take();
      check(lib.opus_encoder_init(state, SAMPLE_RATE, 1, APPLICATION_RESTRICTED_LOWDELAY));
      const tune = (bitsPerSecond: number, complexity: number): void => {
        check(lib.opus_encoder_ctl(state, SET_BITRATE, bitsPerSecond));
        check(lib.opus_encoder_ctl(state, SET_COMPLEXITY, complexity));
      };
      tune(bitrate, COMPLEXITY);
      check(lib.opus_encoder_ctl(state, SET_PREDICTION_DISABLED, 1));
      return {
        encode(frame: Float32Array): Uint8Array {
          const room = (MAX_FRAME_BYTES * frame.length) / FRAME_SAMPLES;
          return payload.slice(0, check(lib.opus_encode_float(state, frame, frame.length, payload, room)));
        },
        tune,
        release: () => encoders.give(state),
      };
    },
    decoder(): Decoder {
      const state = decoders.take();
      check(lib.opus_decoder_init(state, SAMPLE_RATE, 1));
      return {
        decode(data: Uint8Array | null, frame: Float32Array): void {
          const count = data?.length && lib.opus_decode_float(state, data, data.length, frame, FRAME_SAMPLES, 0);
          if (count !== FRAME_SAMPLES) check(lib.opus_decode_float(state, null, 0, frame, FRAME_SAMPLES, 0));
          clip(frame);
        },
        decodeAny(data: Uint8Array): Float32Array | null {
          const count = data.length && lib.opus_decode_float(state, data, data.length, samples, samples.length, 0);
          return count > 0 ? clip(samples.subarray(0, count)) : null;
        },
        release: () => decoders.give(state),
      };
    },
  };
}
