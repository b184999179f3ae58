// A file with the outline of a RAUC bundle: an image, a signature that holds the manifest, and that signature's length.
import { PIECE_BYTES } from "../../services/system/update/limits.ts";

export function bundleOf(release, bytes = 2.5 * PIECE_BYTES) {
  const signature = Buffer.from(`0\x82[update]\ncompatible=holler-pi-1\nversion=${release}\n\n[bundle]\n`, "latin1");
  const length = Buffer.alloc(8);
  length.writeBigUInt64BE(BigInt(signature.length));
  // Its length is prime, so that no two pieces are alike.
  const image = Buffer.alloc(bytes, `hsqs${"holler ".repeat(13)}..`);
  return Buffer.concat([image, signature, length]);
}

/** `put` is given the query and the bytes of each piece. */
export async function inPieces(bundle, put) {
  for (let offset = 0; offset < bundle.length; offset += PIECE_BYTES)
    await put(`offset=${offset}&size=${bundle.length}`, bundle.subarray(offset, offset + PIECE_BYTES));
}
