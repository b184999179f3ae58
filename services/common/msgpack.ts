/** About twice what the largest roster or keyring holds. */
const MAX_VALUES = 2 ** 16;

/** What follows a type's byte: a length of `lengthBytes`, and then bytes or values. */
type Layout = readonly [lengthBytes: number, fixedBytes: number, valuesPerItem?: number];

/** MessagePack's types from 0xc4 to 0xdf. */
const LAYOUTS: readonly Layout[] = [
  ...[1, 2, 4].map((size): Layout => [size, 0]), // bin
  ...[1, 2, 4].map((size): Layout => [size, 1]), // ext
  ...[4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17].map((size): Layout => [0, size]), // float, uint, int, fixext
  ...[1, 2, 4].map((size): Layout => [size, 0]), // str
  ...[2, 4].map((size): Layout => [size, 0, 1]), // array
  ...[2, 4].map((size): Layout => [size, 0, 2]), // map
];

/**
 * Whether the lists and maps in some MessagePack announce more than `limit` values in all. The decoder makes room for
 * each list as it begins, and limits them only one by one, so half a megabyte of lists within lists would take 1.7 GB.
 */
export function announcesTooMuch(bytes: Uint8Array, limit = MAX_VALUES): boolean {
  let values = 0;
  for (let at = 0; at < bytes.length && values <= limit; ) {
    const type = bytes[at++];
    if (type < 0x80 || type >= 0xe0) continue;
    if (type < 0xa0) values += (type & 0x0f) * (type < 0x90 ? 2 : 1);
    else if (type < 0xc0) at += type & 0x1f;
    else if (type >= 0xc4) {
      const [lengthBytes, fixedBytes, valuesPerItem] = LAYOUTS[type - 0xc4];
      let length = 0;
      for (const end = at + lengthBytes; at < end; at++) length = 256 * length + (bytes[at] ?? 0);
      if (valuesPerItem) values += length * valuesPerItem;
      else at += length + fixedBytes;
    }
  }
  return values > limit;
}
