// Damages valid samples, repeatably: as bytes, as text, or as a tree of values.
import { seeded } from "./seeded.ts";

const NUMBERS = [0, 1, -1, 0.5, 64, 65, 100, 101, 127, 128, 255, 256, 65_535, 65_536, 2 ** 31, 2 ** 32 - 1, 2 ** 32];
const FAR_NUMBERS = [-0, 1e-320, 2 ** 53 - 1, 2 ** 53, 1e308, -1e308, Number.POSITIVE_INFINITY, Number.NaN];
const WORDS = [
  ...["", " ", "\n", "\r", "\t", "\0", "\x1b[2J", "\x7f", "\x85", "\u2028", "\u202e", "\ufeff", "\u00a0", "\ud800"],
  ...["é", "e\u0301", "\u0344", "ß", "İ", "🙂", "%", "%00", "\\", "$&", "********", "null", "true", "1e999", "-0"],
  ...["__proto__", "constructor", "toString", "length", "9".repeat(30), ..."\"'`[]{}<>=#.,:;/@?&*!|-"],
];
const LENGTHS = [2, 33, 65, 129, 257, 1025];
const FILLS = [0, 0xff, 0x7f, 0x80];

const isBranch = (value) => typeof value === "object" && value !== null && !(value instanceof Uint8Array);

export class Mutator {
  constructor(seed) {
    this.random = seeded(seed);
  }

  below(limit) {
    return Math.floor(this.random.next() * limit);
  }

  chance(share) {
    return this.random.next() < share;
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  /** Mostly one change, so that the rest still gets past the first checks. */
  repeat(start, change) {
    const changed = change(start);
    return this.chance(0.4) ? this.repeat(changed, change) : changed;
  }

  /** A stretch of that many items, mostly a short one. Headers come first, so the start is favoured. */
  span(length) {
    const from = this.below(1 + (this.chance(0.3) ? Math.min(length, 48) : length));
    return [from, Math.min(length, from + 1 + this.below(this.chance(0.8) ? 4 : length))];
  }

  /** One of the samples, damaged; or now and then only noise. */
  bytes(samples) {
    if (this.chance(0.03)) return this.random.bytes(this.below(this.pick(LENGTHS)));
    return this.repeat(Buffer.from(this.pick(samples)), (bytes) => {
      const [[from, to], other] = [this.span(bytes.length), Buffer.from(this.pick(samples))];
      const part = Buffer.from(bytes.subarray(from, to));
      const put = (middle, rest = to) => Buffer.concat([bytes.subarray(0, from), middle, bytes.subarray(rest)]);
      return this.pick([
        () => bytes.subarray(0, from),
        () => put(Buffer.alloc(0)),
        () => put(part.map((byte, at) => (at === 0 ? byte ^ (1 << this.below(8)) : byte))),
        () => put(part.map((byte) => byte + this.below(3) - 1)),
        () => put(part.fill(this.pick(FILLS))),
        () => put(this.random.bytes(part.length)),
        () => put(this.random.bytes(part.length), from),
        () => put(Buffer.alloc(part.length && this.pick(LENGTHS), part.length && part), from),
        () => put(other.subarray(...this.span(other.length))),
        () => put(other.subarray(from), bytes.length),
      ])();
    });
  }

  /** `words` are those of the format. */
  text(samples, words = []) {
    const word = () => this.pick(words.length > 0 && this.chance(0.6) ? words : WORDS);
    return this.repeat(this.pick(samples), (text) => {
      const [[from, to], other] = [this.span(text.length), this.pick(samples)];
      const put = (middle, rest = to) => text.slice(0, from) + middle + text.slice(rest);
      const swap = (pattern, next) => text.slice(0, from) + text.slice(from).replace(pattern, next);
      return this.pick([
        () => text.slice(0, from),
        () => put(""),
        () => put(word()),
        () => put(word(), from),
        () => put(word().repeat(this.pick(LENGTHS)), from),
        () => put(other.slice(...this.span(other.length))),
        () => swap(/\w+/, word),
        () => swap(/\d+/, () => this.number()),
        () => swap(/\n.*/, ""),
        () => swap(/\n/, () => `\n${this.pick(other.split("\n"))}\n`),
      ])();
    });
  }

  number() {
    return this.pick(this.chance(0.6) ? NUMBERS : FAR_NUMBERS);
  }

  /** For JSON and MessagePack, whose syntax would not survive a change of bytes. */
  value(samples) {
    return this.repeat(this.pick(samples), (value) => this.changeWithin(value, samples));
  }

  changeWithin(value, samples) {
    const entries = isBranch(value) ? Object.entries(value) : [];
    if (entries.length === 0 || this.chance(0.1)) return this.change(value, samples);
    const at = this.below(entries.length);
    const [key, inner] = entries[at];
    const changed = this.chance(0.1) ? [] : [[key, this.changeWithin(inner, samples)]];
    const all = entries.toSpliced(at, 1, ...changed);
    return Array.isArray(value) ? all.map(([, each]) => each) : Object.fromEntries(all);
  }

  change(value, samples) {
    if (this.chance(0.25)) {
      const named = { [this.pick(WORDS)]: value };
      return this.pick([null, true, this.number(), this.pick(WORDS), [], {}, [value], named, this.partOf(samples)]);
    }
    if (typeof value === "number") return this.chance(0.3) ? value + this.below(5) - 2 : this.number();
    if (typeof value === "string") return this.text([value]);
    if (value instanceof Uint8Array) return this.bytes([value]);
    if (!isBranch(value)) return !value;
    if (!Array.isArray(value)) return { ...value, [this.pick(WORDS)]: this.partOf(samples) };
    // Lists within lists would otherwise grow without bound.
    const length = JSON.stringify(value).length > 2000 ? 1 : this.pick(LENGTHS.slice(0, -1));
    return Array.from({ length }, () => this.pick(value) ?? this.partOf(samples));
  }

  partOf(value) {
    const inner = isBranch(value) ? this.pick(Object.values(value)) : undefined;
    return inner === undefined ? value : this.chance(0.2) ? inner : this.partOf(inner);
  }

  /** The stream as it might arrive. */
  chunks(bytes) {
    const chunks = [];
    for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
      chunks.push(bytes.subarray(at, at + 1 + this.below(this.chance(0.5) ? 8 : bytes.length)));
    return chunks;
  }
}
