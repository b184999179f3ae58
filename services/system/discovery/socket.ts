// One mDNS socket, which bonjour-service's browser and our responder share.
import { createSocket, type Socket } from "node:dgram";
import { Bonjour, type ServiceConfig } from "bonjour-service";
import { encode } from "dns-packet";
import type { LocalInterface } from "../../../hal/network/interfaces.ts";
import { descriptorOf, ignoreIcmpErrors, keepToInterface } from "../../../hal/network/socket-options.ts";
import { type Endpoint, MDNS_PORT, type Message } from "./dns.ts";
import type { MdnsLink } from "./link-responder.ts";

const GROUPS = { udp4: "224.0.0.251", udp6: "ff02::fb" } as const;
const HOP_LIMIT = 255;

export type Family = keyof typeof GROUPS;

export class MdnsSocket implements MdnsLink {
  readonly bonjour: Bonjour;
  private readonly socket: Socket;
  private isBound = false;
  private sending: Promise<unknown> = Promise.resolve();

  constructor(
    readonly on: LocalInterface,
    private readonly type: Family,
  ) {
    const socket = createSocket({ type, reuseAddr: true });
    this.socket = socket;
    socket.once("listening", () => {
      this.isBound = true;
      socket.setTTL(HOP_LIMIT);
      ignoreIcmpErrors(descriptorOf(socket));
      // Otherwise Linux delivers every interface's multicast to this socket. `eth0:1` is an alias of `eth0`.
      keepToInterface(descriptorOf(socket), on.name.split(":")[0]);
    });
    const transport =
      type === "udp4"
        ? // Naming the interface makes it work with no default route; multicast arrives only at the wildcard address.
          { interface: on.ipv4, bind: "0.0.0.0" }
        : // A socket that is bound to the group gets no unicast, so the Internet can neither ask nor answer.
          { interface: `::%${on.name}`, bind: `${GROUPS.udp6}%${on.name}` };
    // The library hands these on to multicast-dns.
    const options = { ...transport, type, ip: GROUPS[type], socket };
    this.bonjour = new Bonjour(options as Partial<ServiceConfig>, () => undefined);
  }

  /** Ignores a failed send: the link is down, and the socket is reopened when the interfaces change. */
  send(message: Message, { address, port }: Endpoint = { address: GROUPS[this.type], port: MDNS_PORT }): void {
    if (!this.isBound || port === 0) return;
    const bytes = encode(message);
    this.sending = new Promise((done) => this.socket.send(bytes, port, address, done)).catch(() => undefined);
  }

  /** Closes once the last packet, which may be a goodbye, has been sent. */
  close(): void {
    this.isBound = false;
    void this.sending.then(() => this.bonjour.destroy());
  }
}
