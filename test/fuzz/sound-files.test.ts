import { expect } from "bun:test";
import { blockBytes } from "../../hal/audio/convert.ts";
import { FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { encodeWav, parseWav } from "../../hal/audio/wav-file.ts";
import { playback } from "../../hal/audio/wav-input.ts";
import { decodeSound } from "../../services/clips/decode.ts";
import { Inbox } from "../../services/engine/announce/inbox.ts";
import { clipOf } from "../support/clips.ts";
import { opus } from "../support/house.ts";
import { tone } from "../support/sound.ts";
import { fuzz, isSound, unlessRefused } from "./fuzz.ts";

function wavOf(encoding, channels, rate, bits) {
  const file = encodeWav(tone(1000, 10));
  for (const [offset, value] of Object.entries({ 20: encoding, 22: channels, 34: bits }))
    file.writeUInt16LE(value, Number(offset));
  file.writeUInt32LE(rate, 24);
  return file;
}

const extensible = wavOf(0xfffe, 2, 48_000, 24).fill(40, 16, 17);
const WAVS = [
  ...[wavOf(1, 1, 48_000, 16), wavOf(1, 2, 8000, 8), wavOf(1, 6, 96_000, 32), wavOf(3, 1, 44_100, 32)],
  wavOf(3, 32, 384_000, 64),
  Buffer.concat([
    extensible.subarray(0, 36),
    Buffer.from(`16001800030000000100${"00".repeat(14)}`, "hex"),
    Buffer.from("LIST\x03\0\0\0abc\0", "latin1"),
    extensible.subarray(36),
  ]),
];
const isWorded = ({ message }) => /^its? /.test(message);

fuzz("a WAV file is refused in words, or plays within its own length", 300, async (mutator) => {
  const file = mutator.bytes(WAVS);
  // Other formats go to libraries.
  file.write("R");
  const recording = unlessRefused(isWorded, () => parseWav(file));
  const announced = await decodeSound(file, 1).catch((error) => expect(error).toSatisfy(isWorded));
  if (!recording) return expect(announced).toBeUndefined();
  const { format, data } = recording;
  const blocks = data.length / blockBytes(format);
  expect([Number.isInteger(blocks), data.length < file.length]).toEqual([true, true]);
  expect(announced?.length ?? 0).toBeLessThanOrEqual(Math.ceil((48_000 * blocks) / format.rate));
  const played = new Float32Array(2 * FRAME_SAMPLES);
  playback(recording).fill(played, 0);
  expect([isSound(played), isSound(announced ?? [])]).toEqual([true, true]);
  return true;
});

const CLIP = clipOf(tone(600, 50));

fuzz("a damaged clip plays no longer than it is, and leaves the queue", 200, (mutator) => {
  const [inbox, clip, frame] = [new Inbox(opus, () => null), mutator.bytes([CLIP]), new Float32Array(FRAME_SAMPLES)];
  const size = mutator.chance(0.8) ? clip.length : mutator.below(2 * clip.length);
  let at = 0;
  for (const data of mutator.chunks(clip)) {
    const ack = inbox.receive(0, "sender", { type: "clip", serial: 1, urgent: false, size, startsIn: 0, at, data });
    expect(ack.have).toBeLessThanOrEqual(size);
    at += data.length;
  }
  let frames = 0;
  for (let turn = 0; turn <= clip.length + 1 && !inbox.isEmpty; turn++) {
    if (inbox.play(5000, frame, false)) frames++;
    expect(isSound(frame)).toBe(true);
  }
  expect([inbox.isEmpty, frames <= clip.length]).toEqual([true, true]);
  return frames > 0;
});
