// Turns a file into mono samples. The MP3 and Ogg decoders are WebAssembly, so a hostile file stays inside them.
import type { OggPage, OpusHeader } from "codec-parser";
import { blockBytes, InputConverter } from "../../hal/audio/convert.ts";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../../hal/audio/device.ts";
import { Resampler } from "../../hal/audio/resampler.ts";
import { parseWav } from "../../hal/audio/wav-file.ts";
import { MAX_SOUND_S } from "../protocol/clip.ts";

/** Small enough that a file which is too long is found out before much of it is decoded. */
const STEP_BYTES = 4096;
const MAX_SAMPLES = MAX_SOUND_S * SAMPLE_RATE;
/** Allowed beyond the limit, since an MP3 encoder adds padding. */
const SLACK_S = 0.2;
const LOWEST_RATE = 4000;
const HIGHEST_RATE = 384_000;
const MAX_OPUS_FRAME = 120 * SAMPLES_PER_MS;
const UNKNOWN_FORMAT = "it is not WAV, MP3, Ogg Vorbis or Ogg Opus";

class BadSound extends Error {}

interface Piece {
  readonly channelData: readonly Float32Array[];
  readonly samplesDecoded: number;
  readonly sampleRate: number;
}

function checkLength(seconds: number, limitS: number): void {
  if (seconds > limitS + SLACK_S) throw new BadSound(`it is longer than ${limitS} s`);
}

function* stepsOf(file: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < file.length; at += STEP_BYTES) yield file.subarray(at, at + STEP_BYTES);
}

async function* mp3(file: Uint8Array): AsyncGenerator<Piece> {
  const decoder = new (await import("mpg123-decoder")).MPEGDecoder();
  await decoder.ready;
  for (const step of stepsOf(file)) yield decoder.decode(step);
}

async function* pagesOf(file: Uint8Array): AsyncGenerator<OggPage> {
  const parser = new (await import("codec-parser")).default<OggPage>("audio/ogg", { enableFrameCRC32: false });
  for (const step of stepsOf(file)) yield* Iterator.from(parser.parseChunk(step));
  yield* Iterator.from(parser.flush());
}

async function* vorbis(file: Uint8Array): AsyncGenerator<Piece> {
  const decoder = new (await import("@wasm-audio-decoders/ogg-vorbis")).OggVorbisDecoder();
  await decoder.ready;
  for await (const page of pagesOf(file)) yield decoder.decodeOggPages([page]);
}

async function* opus(file: Uint8Array): AsyncGenerator<Piece> {
  const { createDecoder } = await import("libopus-wasm");
  const decoder = await createDecoder({ sampleRate: SAMPLE_RATE, channels: 1, maxFrameSize: MAX_OPUS_FRAME });
  for await (const { codecFrames } of pagesOf(file)) {
    for (const { data, header } of codecFrames) {
      if ((header as OpusHeader).channels > 2) throw new BadSound("it is Opus with more than two channels");
      const samples = decoder.decodeFloat(data);
      yield { channelData: [samples], samplesDecoded: samples.length, sampleRate: SAMPLE_RATE };
    }
  }
}

function wav(file: Buffer, limitS: number): Float32Array {
  const { format, data } = parseWav(file);
  const seconds = data.length / blockBytes(format) / format.rate;
  checkLength(seconds, limitS);
  const samples = new Float32Array(Math.round(seconds * SAMPLE_RATE));
  let offset = 0;
  const fetch = (into: Buffer): number => {
    const copied = data.copy(into, 0, offset);
    offset += copied;
    return copied;
  };
  return samples.subarray(0, new InputConverter(format, fetch).read(samples));
}

function monoOf({ channelData, samplesDecoded }: Piece): Float32Array {
  const mono = new Float32Array(samplesDecoded);
  for (const channel of channelData) {
    for (let at = 0; at < samplesDecoded; at++) mono[at] += (channel[at] || 0) / channelData.length;
  }
  return mono;
}

async function joined(pieces: AsyncIterable<Piece>, limitS: number): Promise<Float32Array> {
  const parts: Float32Array[] = [];
  let rate = 0;
  let length = 0;
  for await (const piece of pieces) {
    if (piece.samplesDecoded <= 0) continue;
    rate ||= piece.sampleRate;
    if (!(rate >= LOWEST_RATE && rate <= HIGHEST_RATE)) throw new BadSound(`its rate is ${rate} Hz`);
    // An MP3 decoder finds a few frames in any data, and they would be loud noise.
    if (piece.sampleRate !== rate) throw new BadSound("it is damaged, or its rate changes");
    length += piece.samplesDecoded;
    checkLength(length / rate, limitS);
    parts.push(monoOf(piece));
  }
  if (length === 0) return new Float32Array(0);
  const resampler = new Resampler(rate, SAMPLE_RATE);
  const samples = new Float32Array(MAX_SAMPLES);
  let filled = 0;
  for (const part of parts) {
    resampler.push(part);
    filled += resampler.pull(samples.subarray(filled));
  }
  return samples.subarray(0, filled);
}

function isMp3(head: string): boolean {
  // A frame starts with eleven set bits. Layer 0 there is AAC.
  return head.startsWith("ID3") || (head[0] === "\xff" && head.charCodeAt(1) >= 0xe0 && (head.charCodeAt(1) & 6) !== 0);
}

/** Goes by the content, as servers often name the wrong type. */
function decoderOf(file: Buffer): typeof mp3 | "wav" | null {
  const head = file.toString("latin1", 0, 64);
  if (head.startsWith("RIFF")) return "wav";
  const ogg = head.includes("OpusHead") ? opus : head.includes("\x01vorbis") ? vorbis : null;
  return head.startsWith("OggS") ? ogg : isMp3(head) ? mp3 : null;
}

/** Why a file cannot be played, judging by its first bytes alone. */
export function formatFault(file: Buffer): string | null {
  return decoderOf(file) ? null : UNKNOWN_FORMAT;
}

/** An error's message calls the file "it", as in "it is damaged". */
export async function decodeSound(file: Buffer, limitS = MAX_SOUND_S): Promise<Float32Array> {
  const decode = decoderOf(file);
  if (!decode) throw new BadSound(UNKNOWN_FORMAT);
  if (decode === "wav") return wav(file, limitS);
  return joined(decode(file), limitS).catch((error) => {
    throw error instanceof BadSound ? error : new BadSound("it is damaged");
  });
}
