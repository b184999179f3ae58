import { randomBytes } from "node:crypto";
import { accessSync, constants, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { FRAME_MS, FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { TONE } from "../../hal/audio/generated.ts";
import { formatFor } from "../../services/audio/loss/format.ts";
import { loadOpus } from "../../services/audio/opus-load.ts";
import { encrypt, TAG_BYTES } from "../../services/link/cipher.ts";
import type { Settings } from "../settings/schema.ts";
import type { Finding } from "./finding.ts";

const TALKERS = 4;
const ROUNDS = 150;
/** The rest is for sending, which is not measured, and for everything else. */
const MAX_SHARE = 0.5;
const SENSORS = "/sys/class/hwmon";

/** Times a mixer's codec and sealing work for one frame, with a full group and several talkers. */
export async function checkProcessor(settings: Settings): Promise<Finding> {
  const [opus, stations] = [await loadOpus(), settings["group.max_stations"]];
  const encoders = Array.from({ length: TALKERS + 1 }, () => opus.encoder(settings["audio.bitrate"]));
  const decoders = Array.from({ length: TALKERS }, () => opus.decoder());
  const [key, frame, perPacket] = [
    randomBytes(32),
    new Float32Array(FRAME_SAMPLES),
    formatFor(0, stations, 0).framesPerPacket,
  ];
  const packet = Buffer.alloc((perPacket * settings["audio.bitrate"] * FRAME_MS) / 8000);
  const sealed = Buffer.alloc(packet.length + TAG_BYTES);
  const times = Array.from({ length: ROUNDS }, (_, round) => {
    TONE.fill(frame, round * FRAME_SAMPLES);
    const start = performance.now();
    const [payload] = encoders.map((encoder) => encoder.encode(frame));
    for (const decoder of decoders) decoder.decode(payload, frame);
    for (let count = 0; count < stations / perPacket; count++)
      encrypt(key, round * stations + count, key, packet, sealed);
    return performance.now() - start;
  });
  for (const codec of [...encoders, ...decoders]) codec.release();
  const share = times.sort((a, b) => a - b)[ROUNDS >> 1] / FRAME_MS;
  const detail = `mixing ${TALKERS} talkers for ${stations} stations takes ${Math.ceil(100 * share)}% of a core`;
  if (share <= MAX_SHARE) return { verdict: "ok", part: "processor", detail };
  const mend =
    opus.build === "wasm" ? "Install libopus0, which is faster." : "Give a faster station a higher mixer.priority.";
  return { verdict: "warn", part: "processor", detail, mend };
}

/** Null on a machine without a Pi's voltage sensor. */
export function checkPower(): Finding | null {
  const read = (sensor: string, file: string): string => {
    const path = `${SENSORS}/${sensor}/${file}`;
    return existsSync(path) ? readFileSync(path, "utf8").trim() : "";
  };
  const sensor = existsSync(SENSORS) && readdirSync(SENSORS).find((each) => read(each, "name") === "rpi_volt");
  if (!sensor) return null;
  if (read(sensor, "in0_lcrit_alarm") !== "1")
    return { verdict: "ok", part: "power", detail: "the voltage is not low" };
  return {
    verdict: "FAIL",
    part: "power",
    detail: "the voltage is low",
    mend: "Use a stronger supply or a shorter cable.",
  };
}

export function checkDataDirectory(path: string): Finding {
  let existing = resolve(path);
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
    return { verdict: "ok", part: "data", detail: `${path} can be written` };
  } catch {
    const mend = "Give this user the right to, or pass another --data-dir.";
    return { verdict: "FAIL", part: "data", detail: `${existing} cannot be written`, mend };
  }
}
