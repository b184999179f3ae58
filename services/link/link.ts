import { setBounded } from "../common/bounded.ts";
import { randomInteger } from "../common/random.ts";
import type { Address } from "./address.ts";
import { Content, type HandshakeDatagram, parseDatagram, type SealedDatagram } from "./datagram.ts";
import { type HandshakeSettings, Handshakes } from "./handshakes.ts";
import { type StationId, stationIdOf } from "./keys.ts";
import { LossMeter } from "./loss-meter.ts";
import { ReliableReceiver, ReliableSender } from "./reliable.ts";
import type { Session } from "./session.ts";

/** A peer that leaves a question open this long may have restarted and lost its keys, so we shake hands again. */
const REDIAL_MS = 300;
/** Two stations may dial each other at once, and each may go on with another session. */
const SESSIONS_PER_PEER = 4;
const MAX_PEERS = 256;
const CONFIRM = Buffer.of(Content.confirm);

interface Peer {
  address: Address;
  /** The last is the one that the peer used most recently, and the one that we send on. */
  sessions: Session[];
  askedAt: number | null;
  readonly sender: ReliableSender;
  readonly receiver: ReliableReceiver;
  readonly loss: LossMeter;
}

export interface LinkListener {
  /** A new session works. `id` is our own if we dialled ourselves. */
  onLinked(now: number, id: StationId, address: Address): void;
  /** A datagram's plaintext, starting with its `Content` byte. */
  onPayload(now: number, from: StationId, payload: Buffer): void;
  onMessage(now: number, from: StationId, message: Buffer): void;
  /** The station there holds another group's key. */
  onStranger(now: number, address: Address): void;
}

/** Authenticated, encrypted datagrams and reliable messages, addressed by station id. */
export class Link {
  readonly self: StationId;
  /** Datagrams that were malformed, forged, replayed or over a rate limit. */
  dropped = 0;
  private handshakes: Handshakes;
  private readonly peers = new Map<StationId, Peer>();
  private readonly sessions = new Map<number, Session>();
  private readonly unproven = new Map<number, { session: Session; dialled: Address }>();
  private readonly dialledAt = new Map<Address, number>();

  constructor(
    private readonly settings: HandshakeSettings,
    private readonly listener: LinkListener,
    private readonly maxPeers = MAX_PEERS,
  ) {
    this.self = stationIdOf(settings.identity.publicKey);
    this.handshakes = new Handshakes(settings);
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
    this.handshakes = new Handshakes({ ...this.settings, groupKey });
    this.sessions.clear();
    this.unproven.clear();
    for (const peer of this.peers.values()) peer.sessions = [];
  }

  dial(now: number, address: Address): void {
    if (now - (this.dialledAt.get(address) ?? Number.NEGATIVE_INFINITY) < REDIAL_MS) return;
    setBounded(this.dialledAt, address, now, MAX_PEERS);
    this.handshakes.dial(address);
  }

  /** Returns false if there is no session with the station. */
  send(to: StationId, payload: Uint8Array): boolean {
    const peer = this.peers.get(to);
    const session = peer?.sessions.at(-1);
    if (peer && session) this.settings.transmit(session.seal(payload), peer.address);
    return session !== undefined;
  }

  /** Sends something that the peer should answer, and dials it (at `address`, if given) while no answers come. */
  ask(now: number, to: StationId, payload: Uint8Array, address?: Address): boolean {
    const peer = this.peers.get(to);
    if (peer) peer.askedAt ??= now;
    const target = address ?? peer?.address;
    if (target && (!peer?.sessions.length || now - (peer.askedAt ?? now) >= REDIAL_MS)) this.dial(now, target);
    return this.send(to, payload);
  }

  /** Delivers the message in order unless the peer is gone. Returns false if it could not be queued. */
  post(now: number, to: StationId, message: Uint8Array): boolean {
    return this.peers.get(to)?.sender.send(now, message) ?? false;
  }

  /** Whether the peer has acknowledged every message. */
  isIdle(id: StationId): boolean {
    return this.peers.get(id)?.sender.idle ?? false;
  }

  get allIdle(): boolean {
    return this.peers.values().every(({ sender }) => sender.idle);
  }

  advance(now: number): void {
    for (const { sender } of this.peers.values()) if (!sender.idle) sender.advance(now);
  }

  receive(now: number, bytes: Buffer, from: Address): void {
    const datagram = parseDatagram(bytes);
    if (!datagram) this.dropped++;
    else if (datagram.type === "sealed") this.onSealed(now, datagram, from);
    else this.onHandshake(now, datagram, from);
  }

  private onHandshake(now: number, datagram: HandshakeDatagram, from: Address): void {
    const result = this.handshakes.receive(now, datagram, from);
    if (result.outcome === "dropped") this.dropped++;
    if (result.outcome === "stranger") this.listener.onStranger(now, from);
    if (result.outcome !== "session") return;
    const { session, dialled } = result;
    if (session.peer === this.self) {
      this.listener.onLinked(now, this.self, dialled ?? from);
    } else if (dialled) {
      setBounded(this.unproven, session.localIndex, { session, dialled }, MAX_PEERS);
    } else {
      this.adopt(session, from);
      this.send(session.peer, CONFIRM);
      this.listener.onLinked(now, session.peer, from);
    }
  }

  private onSealed(now: number, datagram: SealedDatagram, from: Address): void {
    const unproven = this.unproven.get(datagram.receiverIndex);
    const session = unproven?.session ?? this.sessions.get(datagram.receiverIndex);
    const skipped = session?.skippedBy(datagram) ?? 0;
    const payload = session?.open(datagram);
    if (!session || !payload) {
      this.dropped++;
      return;
    }
    const known = this.peers.get(session.peer);
    // Only the newest packet may move a peer: an older one could have been held back and sent from elsewhere.
    const peer = known && skipped < 0 ? known : this.adopt(session, from);
    peer.loss.count(skipped);
    if (unproven) {
      this.unproven.delete(session.localIndex);
      this.listener.onLinked(now, session.peer, unproven.dialled);
    }
    if (payload[0] === Content.segment) {
      for (const message of peer.receiver.receive(payload)) this.listener.onMessage(now, session.peer, message);
    } else if (payload[0] === Content.segmentAck) {
      peer.sender.acknowledge(now, payload);
    } else {
      this.listener.onPayload(now, session.peer, payload);
    }
  }

  /** Makes this the session and the address by which we reach its peer. */
  private adopt(session: Session, address: Address): Peer {
    const peer = this.peers.get(session.peer) ?? this.createPeer(session.peer, address);
    peer.address = address;
    peer.askedAt = null;
    if (peer.sessions.at(-1) !== session) {
      peer.sessions = [...peer.sessions.filter((other) => other !== session), session];
      this.sessions.set(session.localIndex, session);
      this.forget(peer.sessions.splice(0, peer.sessions.length - SESSIONS_PER_PEER));
    }
    setBounded(this.peers, session.peer, peer, this.maxPeers, (evicted) => this.forget(evicted.sessions));
    return peer;
  }

  private createPeer(id: StationId, address: Address): Peer {
    const transmit = (payload: Buffer): void => void this.send(id, payload);
    const sender = new ReliableSender(randomInteger(this.settings.random, 4), transmit);
    const receiver = new ReliableReceiver(transmit);
    return { address, sessions: [], askedAt: null, sender, receiver, loss: new LossMeter() };
  }

  private forget(sessions: readonly Session[]): void {
    for (const session of sessions) this.sessions.delete(session.localIndex);
  }
}
