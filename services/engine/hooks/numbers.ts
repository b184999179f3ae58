import { fold } from "../../common/text.ts";

/** How a Mumble plugin knows a station or a channel. It is the same on every station, and never 0. */
export function numberOf(idOrChannel: string): number {
  return Bun.hash.crc32(fold(idOrChannel)) >>> 1 || 1;
}
