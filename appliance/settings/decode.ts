export interface Decoded {
  readonly text: string;
  /** The encoding was a guess, so a letter outside ASCII may have been misread. */
  readonly guessed: boolean;
}

/** Detects UTF-16 by its byte-order mark, or else by the zero byte that it adds to the first ASCII character. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.length < 2 || (bytes[0] === 0) === (bytes[1] === 0)) return null;
  return bytes[0] === 0 ? "utf-16be" : "utf-16le";
}

function decodeWith(encoding: string, bytes: Uint8Array, fatal: boolean): string {
  return new TextDecoder(encoding as Bun.Encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
}

/** Reads text as Notepad and TextEdit save it. The result has no byte-order mark, and its lines end in LF. */
export function decodeText(bytes: Uint8Array): Decoded {
  const order = utf16Order(bytes);
  if (order) return { text: decodeWith(order, bytes, false), guessed: false };
  try {
    return { text: decodeWith("utf-8", bytes, true), guessed: false };
  } catch {
    const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    return { text: decodeWith("windows-1252", bytes.subarray(hasMark ? 3 : 0), false), guessed: true };
  }
}

/** A file's text with its byte-order mark and line endings, for changing a part of it and no other byte. */
export interface Verbatim {
  readonly text: string;
  /** The place in the file of a place in the text. */
  offsetOf(index: number): number;
  encode(ascii: string): Buffer;
}

export function verbatim(bytes: Uint8Array): Verbatim {
  const order = utf16Order(bytes);
  const encoding = order ?? (decodeText(bytes).guessed ? "windows-1252" : "utf-8");
  const text = new TextDecoder(encoding as Bun.Encoding, { ignoreBOM: true }).decode(bytes);
  return {
    text,
    offsetOf: (index) => (encoding === "utf-8" ? Buffer.byteLength(text.slice(0, index)) : index * (order ? 2 : 1)),
    encode(ascii: string): Buffer {
      const encoded = Buffer.from(ascii, order ? "utf16le" : "latin1");
      return order === "utf-16be" ? encoded.swap16() : encoded;
    },
  };
}
