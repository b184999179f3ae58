import { dropBefore, setBounded } from "../../common/bounded.ts";
import type { Address } from "../../protocol/address.ts";
import { Content, type HandshakeDatagram, parseDatagram, type SealedDatagram } from "../../protocol/datagram.ts";
import { type StationId, stationIdOf } from "../../protocol/keys.ts";
import { Detours, type Directory, isDetour } from "./detours.ts";
import { HANDSHAKE_MS, type HandshakeSettings, Handshakes } from "./handshakes.ts";
import type { LossMeter } from "./loss-meter.ts";
import { type Peer, Peers } from "./peers.ts";
import type { Session } from "./session.ts";

/** A peer that does not answer for this long may have restarted and lost its keys, so we shake hands again. */
export const REDIAL_MS = 300;
const MAX_PEERS = 256;
const CONFIRM = Buffer.of(Content.confirm);

export interface LinkListener {
  /** A new session works. `id` is our own if we dialled ourselves. */
  onLinked(now: number, id: StationId, address: Address): void;
  /** A datagram's plaintext, starting with its `Content` byte. */
  onPayload(now: number, from: StationId, payload: Buffer): void;
  onMessage(now: number, from: StationId, message: Buffer): void;
  /** The station there holds another group's key. */
  onStranger(now: number, address: Address): void;
  /** The station now speaks from another address, on another session. It has moved, or there are two of it. */
  onMoved?(now: number, id: StationId, from: Address): void;
  /** With this, stations that cannot reach each other go through a third. */
  readonly directory?: Directory;
}

export interface LinkSettings extends HandshakeSettings {
  /** Called when another station has our identity and keeps it, so that we must take a new one. */
  readonly onTwin: () => void;
}

/** Authenticated, encrypted datagrams and reliable messages, addressed by station id. */
export class Link {
  readonly self: StationId;
  /** Datagrams that were malformed, forged, replayed or over a rate limit. */
  dropped = 0;
  private handshakes: Handshakes;
  private readonly detours: Detours | null;
  private readonly peers: Peers;
  private readonly unproven = new Map<number, { session: Session; dialled: Address; address?: Address; at: number }>();
  private readonly dialledAt = new Map<Address, number>();

  constructor(
    private readonly settings: LinkSettings,
    private readonly listener: LinkListener,
    maxPeers = MAX_PEERS,
  ) {
    this.self = stationIdOf(settings.identity.publicKey);
    this.peers = new Peers(maxPeers, settings.random, (to, payload) => void this.send(to, payload));
    this.handshakes = this.handshakesFor(settings.groupKey);
    this.detours = listener.directory ? new Detours(this, listener.directory) : null;
  }

  neighbours(): StationId[] {
    return this.peers.neighbours();
  }

  pathTo(id: StationId): Address | undefined {
    return this.peers.get(id)?.path;
  }

  isDirect(id: StationId): boolean {
    const path = this.pathTo(id);
    return path !== undefined && !isDetour(path);
  }

  addressOf(id: StationId): Address | undefined {
    return this.peers.get(id)?.address;
  }

  lossFrom(id: StationId): LossMeter | undefined {
    return this.peers.get(id)?.loss;
  }

  isLinked(id: StationId): boolean {
    return (this.peers.get(id)?.sessions.length ?? 0) > 0;
  }

  /** Ends every session. Addresses and unacknowledged messages stay, for the peers that come back under the new key. */
  rekey(groupKey: Uint8Array): void {
    this.handshakes = this.handshakesFor(groupKey);
    this.unproven.clear();
    this.peers.endSessions();
  }

  dial(now: number, address: Address): void {
    if (now - (this.dialledAt.get(address) ?? Number.NEGATIVE_INFINITY) < REDIAL_MS) return;
    setBounded(this.dialledAt, address, now, MAX_PEERS);
    this.handshakes.dial(now, address);
  }

  /** Returns false if there is no session with the station. */
  send(to: StationId, payload: Uint8Array): boolean {
    const peer = this.peers.get(to);
    const session = peer?.sessions.at(-1);
    if (peer && session) this.transmit(session.seal(payload), peer.path, payload[0]);
    return session !== undefined;
  }

  /** Sends something that the peer should answer. While it does not, it is dialled, and then sought by a detour. */
  ask(now: number, to: StationId, payload: Uint8Array, address?: Address): boolean {
    this.detours?.onAsked(now, to, address ?? this.addressOf(to));
    return this.call(now, to, payload, address);
  }

  /** Looks for a detour to a station that we do not hear, trying `witness`, which does, first. */
  seek(now: number, id: StationId, witness: StationId): void {
    this.detours?.seek(now, id, witness);
  }

  /** Sends, and dials the peer (at `address`, if given) while nothing comes from it. */
  call(now: number, to: StationId, payload: Uint8Array, address?: Address): boolean {
    const peer = this.peers.get(to);
    if (peer) peer.askedAt ??= now;
    const target = address ?? peer?.address;
    if (target && (!peer?.sessions.length || now - (peer.askedAt ?? now) >= REDIAL_MS)) this.dial(now, target);
    return this.send(to, payload);
  }

  /** Sends a message reliably and in order. Returns false if the peer was never linked, or too much waits for it. */
  post(now: number, to: StationId, message: Uint8Array, onEnd?: (arrived: boolean) => void): boolean {
    return this.peers.get(to)?.sender.send(now, message, onEnd) ?? false;
  }

  /** Whether the peer has acknowledged every message. */
  isIdle(id: StationId): boolean {
    return this.peers.get(id)?.sender.idle ?? false;
  }

  get allIdle(): boolean {
    return this.peers.values().every(({ sender }) => sender.idle);
  }

  advance(now: number): void {
    this.handshakes.advance(now);
    dropBefore(this.unproven, now - HANDSHAKE_MS);
    for (const { sender } of this.peers.values()) if (!sender.idle) sender.advance(now);
  }

  /** If `from` is a detour, `address` may say where its sender is. */
  receive(now: number, bytes: Buffer, from: Address, address?: Address): void {
    const datagram = parseDatagram(bytes);
    if (!datagram) this.dropped++;
    else if (datagram.type === "sealed") this.onSealed(now, datagram, from);
    else this.onHandshake(now, datagram, from, address);
  }

  private handshakesFor(groupKey: Uint8Array): Handshakes {
    return new Handshakes({
      ...this.settings,
      groupKey,
      transmit: (datagram, to) => this.transmit(datagram, to),
    });
  }

  private transmit(datagram: Buffer, path: Address, content?: number): void {
    if (isDetour(path)) this.detours?.transmit(datagram, path, content);
    else this.settings.transmit(datagram, path);
  }

  private onHandshake(now: number, datagram: HandshakeDatagram, from: Address, address?: Address): void {
    if (datagram.type === "reply" && isDetour(from) && !this.detours?.wants(from)) return;
    const result = this.handshakes.receive(now, datagram, from);
    if (result.outcome === "dropped") this.dropped++;
    if (result.outcome === "stranger" && !isDetour(from)) this.listener.onStranger(now, from);
    if (result.outcome === "elder-twin") this.settings.onTwin();
    // Only the responder of a handshake yields its identity, so dial the twin back.
    if (result.outcome === "younger-twin") this.dial(now, from);
    if (result.outcome !== "session") return;
    const { session, dialled } = result;
    if (session.peer === this.self) {
      this.listener.onLinked(now, this.self, dialled ?? from);
    } else if (dialled) {
      setBounded(this.unproven, session.localIndex, { session, dialled, address, at: now }, MAX_PEERS);
    } else {
      this.adopt(now, session, from, address);
      this.send(session.peer, CONFIRM);
      this.listener.onLinked(now, session.peer, from);
    }
  }

  private onSealed(now: number, datagram: SealedDatagram, from: Address): void {
    const unproven = this.unproven.get(datagram.receiverIndex);
    const session = unproven?.session ?? this.peers.sessionAt(datagram.receiverIndex);
    const skipped = session?.skippedBy(datagram) ?? 0;
    const payload = session?.open(datagram);
    if (!session || !payload) {
      this.dropped++;
      return;
    }
    const known = this.peers.get(session.peer);
    // Only the newest packet may move a peer: an older one could have been held back and sent from elsewhere.
    // Only a handshake may begin or end a detour, as it alone shows that a path works both ways.
    const stays = known && (skipped < 0 || (!unproven && isDetour(from) !== isDetour(known.path)));
    const peer = stays ? known : this.adopt(now, session, from, unproven?.address);
    peer.loss.count(skipped);
    if (unproven) {
      this.unproven.delete(session.localIndex);
      this.listener.onLinked(now, session.peer, unproven.dialled);
    }
    if (this.detours?.receive(now, session.peer, payload)) return;
    if (payload[0] === Content.segment) {
      for (const message of peer.receiver.receive(payload)) this.listener.onMessage(now, session.peer, message);
    } else if (payload[0] === Content.segmentAck) {
      peer.sender.acknowledge(now, payload);
    } else {
      this.listener.onPayload(now, session.peer, payload);
    }
  }

  private adopt(now: number, session: Session, path: Address, address?: Address): Peer {
    const known = this.peers.get(session.peer);
    const before = known?.sessions.at(-1) === session ? undefined : known?.address;
    const peer = this.peers.adopt(session, path, address);
    if (before && before !== peer.address) this.listener.onMoved?.(now, session.peer, before);
    return peer;
  }
}
