// Real mDNS responders on one simulated wire, on simulated time. Every message is encoded, and reaches its sender too.
import { decode, encode } from "dns-packet";
import { Responder } from "../../services/system/discovery/responder.ts";
import { ManualClock } from "./clock.ts";
import { seeded } from "./seeded.ts";

export const PHONE = { address: "192.0.2.200", port: 5353 };

export class MdnsWire {
  clock = new ManualClock();
  hosts = [];
  /** What the responders have sent: `{at, from, to, size}` and the message. */
  sent = [];
  delayMs = 2;

  constructor(seed = 0) {
    this.random = seeded(seed).next;
  }

  /** A station at 192.0.2.NUMBER that wants `name`. While it is `cut`, it hears only itself. */
  add(number, name, { id = `${number}`.padStart(2, "0").repeat(8), ipv6 = [], port = 80, own = [] } = {}) {
    const address = `192.0.2.${number}`;
    const on = { name: "eth0", address, ipv4: address, subnets: [`${address}/24`], ipv6, loopback: false };
    const ips = [address, ...own, ...ipv6.map((prefix) => prefix.split("/")[0])];
    const host = { id, address, cut: false, names: [] };
    host.link = { on, send: (message, to) => this.carry(host, encode(message), to) };
    host.responder = new Responder({
      ...{ id, clock: this.clock, random: this.random },
      isOwnAddress: (ip) => ips.includes(ip),
      onName: () => host.names.push(host.responder.localName),
    });
    host.want = (wanted, more) => host.responder.setPage({ host: wanted, port, ipv6: ipv6.length > 0, ...more });
    host.want(name);
    host.responder.add(host.link, 7447);
    this.hosts.push(host);
    return host;
  }

  carry(sender, bytes, to) {
    this.sent.push({ at: this.clock.now(), from: sender.address, to, size: bytes.length, ...decode(bytes) });
    const hearers = to ? [] : this.hosts.filter((host) => host === sender || !(host.cut || sender.cut));
    this.clock.after(this.delayMs, () => this.deliver(bytes, { address: sender.address, port: 5353 }, hearers));
  }

  deliver(bytes, from, hosts = this.hosts) {
    for (const { responder, link } of hosts) responder.receive(link, decode(bytes), from);
  }

  /** Returns what was sent meanwhile. */
  run(ms) {
    const before = this.sent.length;
    this.clock.run(ms);
    return this.sent.slice(before);
  }

  /** Sends a message, or its bytes, from outside, and returns what the responders send within `ms`. */
  tell(message, from = PHONE, ms = 0) {
    const before = this.sent.length;
    this.deliver(Buffer.isBuffer(message) ? message : encode(message), from);
    this.clock.run(ms);
    return this.sent.slice(before);
  }
}
