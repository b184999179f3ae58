import { FRAME_SAMPLES } from "../../hal/audio/device.ts";
import { HOOK_POINTS, type HookPoint } from "../audio/hook.ts";

const HEADER_BYTES = 32;

/** What goes to a plugin's audio hook, and comes back: the point, the talker's id, and the samples. */
export class HookFrame {
  readonly bytes = Buffer.from(new ArrayBuffer(HEADER_BYTES + 4 * FRAME_SAMPLES));
  readonly samples = new Float32Array(this.bytes.buffer, HEADER_BYTES);

  get point(): HookPoint {
    return HOOK_POINTS[this.bytes[0]];
  }

  get talker(): string | null {
    return this.bytes.toString("latin1", 2, 2 + this.bytes[1]) || null;
  }

  fill(point: HookPoint, samples: Float32Array, talker = ""): void {
    this.bytes[0] = HOOK_POINTS.indexOf(point);
    this.bytes[1] = this.bytes.write(talker, 2, HEADER_BYTES - 2, "latin1");
    this.samples.set(samples);
  }
}
