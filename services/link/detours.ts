import { setBounded } from "../common/bounded.ts";
import { type Address, asSeenFromHere, isAddress } from "./address.ts";
import { Content, parseDatagram } from "./datagram.ts";
import { ID_BYTES, type StationId } from "./keys.ts";

/** Longer than a Wi-Fi hiccup, and short enough for the first words of a private call, which wait for 1 s. */
const UNANSWERED_MS = 400;
const NEXT_TRY_MS = 300;
/** How often a station that is reached by a detour is dialled directly. */
const SHORTCUT_MS = 5000;
/** Of the stations heard most recently, this many take turns as the go-between. */
const GO_BETWEENS = 3;
const MAX_SOUGHT = 256;
/** Set on what is wrapped already. That may take no further detour, so nothing can circle. */
const LAST_HOP = 1;
const HEADER_BYTES = 2 + ID_BYTES;
/** Speech and segments keep coming over a link that works one way only, so they prove nothing. */
const ANSWERS: readonly number[] = [Content.confirm, Content.signal, Content.voiceAck, Content.segmentAck];

/** What the group knows of who should be there. */
export interface Directory {
  isMember(id: StationId): boolean;
  addressOf(id: StationId): Address | undefined;
}

interface Paths {
  /** Stations with a direct session, those heard last first. */
  neighbours(): StationId[];
  /** Where the station's datagrams go: an address, or a detour. */
  pathTo(id: StationId): Address | undefined;
  addressOf(id: StationId): Address | undefined;
  dial(now: number, path: Address): void;
  send(to: StationId, payload: Uint8Array): boolean;
  /** Sends, and dials while nothing comes back. */
  call(now: number, to: StationId, payload: Uint8Array, address?: Address): boolean;
  receive(now: number, datagram: Buffer, path: Address, address?: Address): void;
}

interface Sought {
  dueAt: number;
  tries: number;
  /** A station that said it reaches this one. */
  witness?: StationId;
}

/** Stands where an address would, so that handshakes and sessions need not know of detours. */
function detour(to: StationId, via: StationId): Address {
  return `${to}>${via}:1`;
}

export function isDetour(path: Address): boolean {
  return path[2 * ID_BYTES] === ">";
}

/** The station at its far end. */
export function endOf(path: Address): StationId {
  return path.slice(0, 2 * ID_BYTES);
}

function isWrapper(content: number | undefined): boolean {
  return content === Content.passOn || content === Content.passedOn;
}

function viaOf(path: Address): StationId {
  return path.slice(2 * ID_BYTES + 1, 4 * ID_BYTES + 1);
}

/**
 * Joins two stations that cannot reach each other through a third that reaches both. The go-between passes whole
 * datagrams on, so the session is still between the two ends.
 */
export class Detours {
  private readonly sought = new Map<StationId, Sought>();
  private readonly shortcutAt = new Map<StationId, number>();

  constructor(
    private readonly paths: Paths,
    private readonly directory: Directory,
  ) {}

  /** Whether it has left a question open, so that a detour is of use. */
  seeks(id: StationId): boolean {
    return this.sought.has(id);
  }

  onAsked(now: number, id: StationId, address: Address | undefined): void {
    if (this.directory.isMember(id)) this.seek(now, id);
    if (!address || !isDetour(this.paths.pathTo(id) ?? "") || now < (this.shortcutAt.get(id) ?? 0)) return;
    setBounded(this.shortcutAt, id, now + SHORTCUT_MS, MAX_SOUGHT);
    this.paths.dial(now, address);
  }

  /** Tries a go-between, once the station has been wanted for a while. */
  seek(now: number, id: StationId, witness?: StationId): void {
    const sought = this.sought.get(id) ?? { dueAt: now + UNANSWERED_MS, tries: 0 };
    setBounded(this.sought, id, sought, MAX_SOUGHT);
    sought.witness = witness ?? sought.witness;
    if (now < sought.dueAt) return;
    const neighbours = this.paths.neighbours().filter((other) => other !== id);
    const turns = [...neighbours.filter((other) => other === sought.witness), ...neighbours.slice(0, GO_BETWEENS)];
    const via = witness && neighbours.includes(witness) ? witness : turns.at(sought.tries++ % turns.length);
    sought.dueAt = now + NEXT_TRY_MS;
    if (via) this.paths.dial(now, detour(id, via));
  }

  /** `content` is that of a sealed datagram. */
  transmit(datagram: Buffer, path: Address, content?: number): void {
    const isWrapped = isWrapper(content);
    if (isWrapped && !this.isDirect(viaOf(path))) return;
    const header = Buffer.alloc(HEADER_BYTES, Content.passOn);
    header[1] = isWrapped ? LAST_HOP : 0;
    header.write(endOf(path), 2, "hex");
    this.paths.send(viaOf(path), Buffer.concat([header, datagram]));
  }

  /** Sees every payload, and returns whether it was a detour's. */
  receive(now: number, from: StationId, payload: Buffer): boolean {
    const [content] = payload;
    if (!isWrapper(content)) {
      if (this.sought.size > 0 && ANSWERS.includes(content)) this.sought.delete(from);
      return false;
    }
    if (payload.length <= HEADER_BYTES) return true;
    const [station, rest] = [payload.toString("hex", 2, HEADER_BYTES), payload.subarray(HEADER_BYTES)];
    if (content === Content.passOn) {
      if (!(payload[1] & LAST_HOP) || this.isDirect(station)) this.passOn(now, from, station, rest);
    } else {
      const address = rest.toString("latin1", 0, payload[1]);
      const there = isAddress(address) ? asSeenFromHere(address, this.paths.addressOf(from) ?? "") : undefined;
      this.paths.receive(now, rest.subarray(payload[1]), detour(station, from), there);
    }
    return true;
  }

  private passOn(now: number, from: StationId, to: StationId, datagram: Buffer): void {
    const type = parseDatagram(datagram)?.type;
    if (!type) return;
    // With the sender's address, the two can try the direct way later.
    const address = Buffer.from(type === "sealed" ? "" : (this.paths.addressOf(from) ?? ""), "latin1");
    const header = Buffer.alloc(HEADER_BYTES, Content.passedOn);
    header[1] = address.length;
    header.write(from, 2, "hex");
    const payload = Buffer.concat([header, address, datagram]);
    if (type === "hello") this.paths.call(now, to, payload, this.directory.addressOf(to));
    else this.paths.send(to, payload);
  }

  private isDirect(id: StationId): boolean {
    const path = this.paths.pathTo(id);
    return path !== undefined && !isDetour(path);
  }
}
