import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";
import { HOOK_POINTS, type HookPoint } from "../audio/hook.ts";
import { numberOf } from "./numbers.ts";

const HEADER_BYTES = 8;

/** What goes to a plugin's audio hook, and comes back: the point, the talker's number or 0, and the samples. shim.c reads it too. */
export class HookFrame {
  readonly bytes = Buffer.from(new ArrayBuffer(HEADER_BYTES + 4 * FRAME_SAMPLES));
  readonly samples = new Float32Array(this.bytes.buffer, HEADER_BYTES);

  get point(): HookPoint {
    return HOOK_POINTS[this.bytes[0]];
  }

  fill(point: HookPoint, samples: Float32Array, talker?: string): void {
    this.bytes.writeUInt32LE(HOOK_POINTS.indexOf(point));
    this.bytes.writeUInt32LE(talker === undefined ? 0 : numberOf(talker), 4);
    this.samples.set(samples);
  }
}
