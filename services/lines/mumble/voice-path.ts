import { Crypt, isBlock } from "./crypt.ts";
import type { Message } from "./framing.ts";
import type { Control } from "./messages.ts";
import { type Arrival, LEGACY, type Speech, TO_CHANNEL, TO_SELF, type VoiceFormat } from "./voice-formats.ts";

const PING_MS = 1000;
/** Three pings in a row, and the time that the last one takes. */
const UDP_LOST_MS = 3500;
const RESYNC_MS = 3000;
/** An empty Opus packet. */
const NOTHING: Speech = { frame: 0, opus: Uint8Array.of(0xf0), end: true };

export interface Wire {
  send(message: Message): void;
  sendDatagram(datagram: Uint8Array): void;
  /** Whether the stream is so far behind that speech would arrive too late. */
  isCongested(): boolean;
}

/**
 * Carries voice by UDP while pings come back that way, and through the TLS stream otherwise. The server uses the
 * transport by which a client's voice last came, so a client that only listens sends an empty packet to switch it.
 */
export class VoicePath {
  format: VoiceFormat = LEGACY;
  transport: "udp" | "tcp" = "tcp";
  private crypt: Crypt | null = null;
  private pingAt = 0;
  private answeredAt = Number.NEGATIVE_INFINITY;
  private resyncAt = 0;
  private serverTunnels = true;

  constructor(private readonly wire: Wire) {}

  get counts(): Control<"ping"> {
    return this.crypt?.counts ?? {};
  }

  /** The message brings the key, or the server's nonce, or asks for ours. */
  onCryptSetup({ key, clientNonce, serverNonce }: Control<"cryptSetup">): void {
    if (isBlock(key) && isBlock(clientNonce) && isBlock(serverNonce))
      this.crypt = new Crypt(key, clientNonce, serverNonce);
    else if (isBlock(serverNonce)) this.crypt?.resync(serverNonce);
    else this.tellNonce();
  }

  speak(speech: Speech, target = TO_CHANNEL): void {
    const packet = this.format.speech(speech, target);
    if (this.transport === "udp") this.sendSealed(packet);
    else if (speech.end || !this.wire.isCongested()) this.wire.send({ type: "tunnel", packet });
  }

  fromTunnel(packet: Uint8Array): Arrival | null {
    this.serverTunnels = true;
    return this.format.parse(packet);
  }

  fromDatagram(now: number, datagram: Uint8Array): Arrival | null {
    const plaintext = this.crypt?.open(datagram);
    if (plaintext === null && this.transport === "tcp" && now >= this.resyncAt) {
      this.resyncAt = now + RESYNC_MS;
      this.wire.send({ type: "cryptSetup" });
    }
    const arrival = plaintext ? this.format.parse(plaintext) : null;
    if (arrival?.type !== "ping") return arrival;
    this.answeredAt = now;
    this.transport = "udp";
    if (this.serverTunnels) this.sendSealed(this.format.speech(NOTHING, TO_SELF));
    this.serverTunnels = false;
    return null;
  }

  /** Returns when it next has work. */
  advance(now: number): number {
    if (this.transport === "udp" && now >= this.answeredAt + UDP_LOST_MS) {
      this.transport = "tcp";
      this.pingAt = now;
      // So much speech may have been lost that the server could not follow our nonce.
      this.tellNonce();
    }
    if (now >= this.pingAt) {
      this.pingAt = now + PING_MS;
      const packet = this.format.ping(Math.ceil(now) + 1);
      // The server drops a ping that comes this way, but takes it as the sign to tunnel.
      if (this.transport === "tcp") {
        this.serverTunnels = true;
        this.wire.send({ type: "tunnel", packet });
      }
      this.sendSealed(packet);
    }
    return this.transport === "udp" ? Math.min(this.pingAt, this.answeredAt + UDP_LOST_MS) : this.pingAt;
  }

  private tellNonce(): void {
    if (this.crypt) this.wire.send({ type: "cryptSetup", clientNonce: this.crypt.ownNonce });
  }

  private sendSealed(packet: Uint8Array): void {
    if (this.crypt) this.wire.sendDatagram(this.crypt.seal(packet));
  }
}
