import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";

/** Reuses buffers, so that the start of a talk gives the garbage collector no work. */
export class Pool<Item> {
  private readonly free: Item[] = [];

  constructor(private readonly create: () => Item) {}

  /** The item holds whatever its last user left in it. */
  take(): Item {
    return this.free.pop() ?? this.create();
  }

  give(item: Item): void {
    this.free.push(item);
  }
}

export const framePool = new Pool(() => new Float32Array(FRAME_SAMPLES));
