// Sound files are decoded here, in the plugin's process, so a bad one costs the station nothing.
import { readFileSync, statSync } from "node:fs";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../../../../hal/audio/device.ts";
import { messageOf } from "../../../../hal/errors.ts";
import { decodeSound, formatFault } from "../../../clips/decode.ts";
import { MAX_SAMPLE_S } from "../../../engine/audio/sample-player.ts";
import type { Result } from "../api.ts";
import { ask } from "./line.ts";

const MAX_FILE_MB = 20;
/** How much sound may go to the station, as a multiple of real time. More would count as a flood. */
const PACE = { speed: 20, burstMs: 6000 };
let busyUntil = Number.NEGATIVE_INFINITY;

function mayHandOver(samples: number): boolean {
  const now = performance.now();
  const until = Math.max(busyUntil, now - PACE.burstMs) + samples / SAMPLES_PER_MS / PACE.speed;
  if (until <= now) busyUntil = until;
  return until <= now;
}

/** Throws if it is no sound file. */
export function readSound(path: string): Buffer {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) throw new Error("there is no such file");
  if (found.size > MAX_FILE_MB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MB} MB`);
  const file = readFileSync(path);
  const fault = formatFault(file);
  if (fault) throw new Error(fault);
  return file;
}

/** `sound` is a path, a file's content, or samples. */
export async function play(sound: string | Buffer | Float32Array, volume: number): Result {
  try {
    const given = typeof sound === "string" ? readSound(sound) : sound;
    const samples = Buffer.isBuffer(given) ? await decodeSound(given, MAX_SAMPLE_S) : given;
    if (!(samples instanceof Float32Array)) throw new Error("give a file's path, or a Float32Array");
    if (samples.length > MAX_SAMPLE_S * SAMPLE_RATE) throw new Error(`it is longer than ${MAX_SAMPLE_S} s`);
    if (!(Number.isFinite(volume) && volume >= 0)) throw new Error("its volume must be a number from 0 up");
    if (!mayHandOver(samples.length)) throw new Error("too much sound at once; try again in a moment");
    const scaled = new Int16Array(samples.length);
    for (let at = 0; at < samples.length; at++) scaled[at] = 32_767 * Math.max(-1, Math.min(1, volume * samples[at]));
    return await ask({ type: "play", samples: new Uint8Array(scaled.buffer) });
  } catch (error) {
    return `the sound cannot be played: ${messageOf(error)}`;
  }
}
