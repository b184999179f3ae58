import { HEIGHT, type Picture, WIDTH } from "../../../hal/display/picture.ts";

/** White on black. The encoder is loaded on demand, as most stations never need it. */
export async function pngOf(picture: Picture): Promise<Uint8Array<ArrayBuffer>> {
  const { encode } = await import("fast-png");
  const data = Uint8Array.from({ length: WIDTH * HEIGHT }, (_, at) =>
    picture.isLit(at % WIDTH, Math.floor(at / WIDTH)) ? 255 : 0,
  );
  return Uint8Array.from(encode({ width: WIDTH, height: HEIGHT, data, channels: 1, depth: 8 }));
}
