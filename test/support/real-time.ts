// Helpers for tests that run real processes. They wait for conditions; the limit only turns a hang into a failure.
import { join } from "node:path";
import { playback } from "../../hal/audio/wav-input.ts";

export const ROOT = join(import.meta.dir, "..", "..");
export const HOLLER = [process.execPath, join(ROOT, "appliance", "main.ts")];

/** As it is installed, with the runtime's settings for memory. */
export const LAUNCHER = [join(ROOT, "bin", "holler")];

export async function eventually(check, limitMs = 30_000) {
  const deadline = performance.now() + limitMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`never became true: ${check}`);
    await Bun.sleep(20);
  }
}

/** Leaves the stream open, so that its writer can go on. */
export async function readUntil(stream, wanted) {
  let shown = "";
  for await (const text of stream.pipeThrough(new TextDecoderStream()).values({ preventCancel: true })) {
    shown += text;
    if (shown.includes(wanted)) return shown;
  }
  throw new Error(`it ended without saying ${wanted}: ${shown}`);
}

export async function execute(command, options = {}) {
  const child = Bun.spawn(command, { stdout: "pipe", stderr: "pipe", ...options });
  const [stdout, stderr, exitCode] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, exitCode };
}

export async function mustRun(command, options = {}) {
  const { stdout, stderr, exitCode } = await execute(command, options);
  if (exitCode !== 0) throw new Error(`${command.join(" ")} exited with ${exitCode}: ${stderr}`);
  return stdout;
}

/** A recording in any format, as 48 kHz mono. */
export function samplesOf(recording) {
  const { rate, channels, sample } = recording.format;
  const samples = new Float32Array(Math.floor((48_000 * recording.data.length) / (rate * channels * sample.bytes)));
  playback(recording).fill(samples, 0);
  return samples;
}

export function toS16(samples) {
  return Buffer.from(Int16Array.from(samples, (sample) => Math.round(sample * 32_767)).buffer);
}

export function fromS16(bytes) {
  return Float32Array.from({ length: bytes.length >> 1 }, (_, at) => bytes.readInt16LE(2 * at) / 32_768);
}
