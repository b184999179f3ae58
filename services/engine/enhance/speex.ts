import { dlopen, type Pointer } from "bun:ffi";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../../../hal/audio/device.ts";

/** The preprocessor delays sound by one block, so a block is half a frame. */
export const BLOCK_SAMPLES = 5 * SAMPLES_PER_MS;
/** Covers the sound card's buffers, and a living room's echo until it is some 30 dB down. */
export const ECHO_TAIL_SAMPLES = 200 * SAMPLES_PER_MS;

// speex_preprocess.h and speex_echo.h
const SET = { agc: 2, noiseSuppress: 18, echoSuppress: 20, echoSuppressActive: 22, echoState: 24 } as const;
const SET_AGC = { increment: 26, maxGain: 30, target: 46 } as const;
const GET_AGC_GAIN = 35;
const ECHO_SET_SAMPLING_RATE = 24;

/** Values are in dB, except the on/off switch and the target level, where 32768 is full scale. */
const TUNING = [
  [SET.agc, 1],
  [SET_AGC.target, 13_000],
  [SET_AGC.maxGain, 26],
  [SET.noiseSuppress, -20],
  [SET.echoSuppress, -60],
  [SET.echoSuppressActive, -30],
];

const RISE_DB_PER_S = 30;

const FUNCTIONS = {
  speex_preprocess_state_init: { args: ["i32", "i32"], returns: "ptr" },
  speex_preprocess_state_destroy: { args: ["ptr"], returns: "void" },
  speex_preprocess_ctl: { args: ["ptr", "i32", "ptr"], returns: "i32" },
  speex_preprocess_run: { args: ["ptr", "ptr"], returns: "i32" },
  speex_echo_state_init: { args: ["i32", "i32"], returns: "ptr" },
  speex_echo_state_destroy: { args: ["ptr"], returns: "void" },
  speex_echo_ctl: { args: ["ptr", "i32", "ptr"], returns: "i32" },
  speex_echo_cancellation: { args: ["ptr", "ptr", "ptr", "ptr"], returns: "void" },
} as const;

/** The state of one microphone. All blocks are changed in place. */
export interface Processor {
  /** What the gain control adds at present. */
  gainDb(): number;
  /** `played` went to the speaker no later than its echo can be in `block`. */
  cancelEcho(block: Int16Array, played: Int16Array): void;
  /** Suppresses noise and what is left of the echo, and controls the gain, which with `holdGain` can only fall. */
  polish(block: Int16Array, holdGain: boolean): void;
  release(): void;
}

export type Speex = () => Processor;

/** Null if the system has no libspeexdsp. */
export function loadSpeex(): Speex | null {
  let lib: ReturnType<typeof dlopen<typeof FUNCTIONS>>["symbols"];
  try {
    lib = dlopen("libspeexdsp.so.1", FUNCTIONS).symbols;
  } catch {
    return null;
  }
  const value = new Int32Array(1);
  const cancelled = new Int16Array(BLOCK_SAMPLES);
  return () => {
    const state = lib.speex_preprocess_state_init(BLOCK_SAMPLES, SAMPLE_RATE);
    for (const [request, setting] of TUNING) lib.speex_preprocess_ctl(state, request, value.fill(setting));
    let echo: Pointer | null = null;
    return {
      gainDb(): number {
        lib.speex_preprocess_ctl(state, GET_AGC_GAIN, value.fill(0));
        return value[0];
      },
      cancelEcho(block: Int16Array, played: Int16Array): void {
        if (!echo) {
          echo = lib.speex_echo_state_init(BLOCK_SAMPLES, ECHO_TAIL_SAMPLES) as Pointer;
          lib.speex_echo_ctl(echo, ECHO_SET_SAMPLING_RATE, value.fill(SAMPLE_RATE));
          lib.speex_preprocess_ctl(state, SET.echoState, echo);
        }
        lib.speex_echo_cancellation(echo, block, played, cancelled);
        block.set(cancelled);
      },
      polish(block: Int16Array, holdGain: boolean): void {
        lib.speex_preprocess_ctl(state, SET_AGC.increment, value.fill(holdGain ? 0 : RISE_DB_PER_S));
        lib.speex_preprocess_run(state, block);
      },
      release(): void {
        lib.speex_preprocess_state_destroy(state);
        if (echo) lib.speex_echo_state_destroy(echo);
      },
    };
  };
}
