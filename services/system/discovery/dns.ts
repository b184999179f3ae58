// DNS messages as dns-packet reads and writes them, and how RFC 6762 compares their records.
import { encode } from "dns-packet";

export const MDNS_PORT = 5353;
/** Byte offsets of the type and the data, in a message that holds one record with the root as its name. */
const TYPE_AT = 13;
const DATA_AT = 23;

export interface Question {
  readonly name: string;
  readonly type: string;
  readonly class?: string;
}

export interface DnsRecord extends Question {
  /** In seconds. 0 is a goodbye, which withdraws the record. */
  readonly ttl: number;
  /** Tells caches to drop other records of this name and type. */
  readonly flush: boolean;
  readonly data: unknown;
}

export interface Message {
  readonly type: "query" | "response";
  readonly id?: number;
  readonly flags?: number;
  readonly questions?: readonly Question[];
  readonly answers?: readonly DnsRecord[];
  readonly authorities?: readonly DnsRecord[];
  readonly additionals?: readonly DnsRecord[];
}

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

export const FLAGS = { opcode: 0x7800, authoritative: 0x0400, truncated: 0x0200, rcode: 0x000f } as const;

/** DNS ignores the case of ASCII letters only. */
export function folded(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function isAddressRecord({ type }: Question): boolean {
  return type === "A" || type === "AAAA";
}

/** A record's type and data in hex, which sorts as RFC 6762 section 8.2 requires. Empty if it cannot be encoded. */
function encoded({ type, data }: DnsRecord): string {
  try {
    const bytes = encode({ answers: [{ name: ".", type, data }] });
    return bytes.toString("hex", TYPE_AT, TYPE_AT + 2) + bytes.toString("hex", DATA_AT);
  } catch {
    return "";
  }
}

const contents = new WeakMap<DnsRecord, string>();

function contentOf(record: DnsRecord): string {
  const content = contents.get(record) ?? encoded(record);
  contents.set(record, content);
  return content;
}

export function isSameRecord(a: DnsRecord, b: DnsRecord): boolean {
  return a === b || (a.type === b.type && folded(a.name) === folded(b.name) && contentOf(a) === contentOf(b));
}

export function without(records: readonly DnsRecord[], others: readonly DnsRecord[]): DnsRecord[] {
  return records.filter((record) => !others.some((other) => isSameRecord(record, other)));
}

/** Of two hosts that probe for a name at once, the one with the later records wins (section 8.2.1). */
export function losesTo(ours: readonly DnsRecord[], theirs: readonly DnsRecord[]): boolean {
  const inOrder = (records: readonly DnsRecord[]): string => records.map(contentOf).sort().join(" ");
  return inOrder(ours) < inOrder(theirs);
}
