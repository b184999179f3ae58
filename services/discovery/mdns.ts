import { Bonjour, type Browser, type Service, type ServiceConfig } from "bonjour-service";
import { Retry } from "../../hal/backoff.ts";
import { REAL_CLOCK } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import { hasIpv4, type LocalInterface } from "../../hal/network/interfaces.ts";
import { withoutZone } from "../../hal/network/ip.ts";
import { TokenBucket } from "../common/token-bucket.ts";
import { type Address, hostFor } from "../link/address.ts";
import type { StationId } from "../link/keys.ts";
import { addressesOf } from "./advertised.ts";
import { type Answers, socketOf } from "./servers.ts";

const SERVICE = { type: "holler", protocol: "udp" } as const;
const PAUSES = { firstMs: 1000, longestMs: 30_000 };
/** Anyone can forge an answer, and must not crowd out the addresses that we know. */
const TWIN_RATE = { perSecond: 0.2, burst: 8 };
const IPV6_GROUP = "ff02::fb";
/** DHCP is often a little later than IPv6, and a group that formed in between would have to move. */
const WAIT_FOR_IPV4_MS = 5000;

/** Where the web page is. */
export interface PageAddress {
  readonly host: string;
  readonly port: number;
  readonly ipv6: boolean;
}

interface Responder {
  readonly bonjour: Bonjour;
  browser: Browser | null;
}

/** What the library hands on to multicast-dns. */
interface Transport {
  readonly type: "udp4" | "udp6";
  readonly ip?: string;
  readonly interface: string;
  readonly bind: string;
}

/** Naming the interface makes it work with no default route; multicast arrives only at the wildcard address. */
function overIpv4(address: string): Transport {
  return { type: "udp4", interface: address, bind: "0.0.0.0" };
}

/** A socket that is bound to the group gets no unicast, so the Internet cannot answer. */
function overIpv6(name: string): Transport {
  return { type: "udp6", ip: IPV6_GROUP, interface: `::%${name}`, bind: `${IPV6_GROUP}%${name}` };
}

/** Advertises `_holler._udp` and suggests the addresses of others. It also answers for the name of the web page. */
export class Mdns {
  private responders: Responder[] = [];
  private interfaces: readonly LocalInterface[] = [];
  /** For each interface that has no IPv4, when it turns to IPv6. */
  private ipv6From = new Map<string, number>();
  private waits: Timer[] = [];
  private readonly twins = new TokenBucket(TWIN_RATE);
  private searching = true;
  private readonly retry = new Retry(REAL_CLOCK, PAUSES, () => this.query());

  constructor(
    private readonly id: StationId,
    private readonly suggest: (address: Address, id: string) => void,
    private readonly report: (fault: string | null) => void,
  ) {}

  /** One for each interface and family, or none while mDNS is off. */
  get bonjours(): Bonjour[] {
    return this.responders.map(({ bonjour }) => bonjour);
  }

  /** Starts afresh, as the library notices no change of address by itself. With no port, it only searches. */
  publish(interfaces: readonly LocalInterface[], port: number | null, page?: PageAddress): void {
    this.stop();
    this.report(null);
    const outward = interfaces.filter(({ loopback }) => !loopback);
    this.interfaces = outward.length > 0 ? outward : interfaces;
    const now = performance.now();
    const lacking = outward.filter((each) => !hasIpv4([each]) && port !== null);
    this.ipv6From = new Map(lacking.map(({ name }) => [name, this.ipv6From.get(name) ?? now + WAIT_FOR_IPV4_MS]));
    for (const each of this.interfaces) {
      if (each.ipv4) this.open(overIpv4(each.ipv4), each, port, page);
      if (each.loopback || each.ipv6.length === 0) continue;
      const open = (): void => this.open(overIpv6(each.name), each, port, page);
      const waitMs = (this.ipv6From.get(each.name) ?? now) - now;
      if (waitMs <= 0) open();
      else
        this.waits.push(
          setTimeout(() => {
            open();
            this.searchAgain();
          }, waitMs),
        );
    }
    this.query();
  }

  setSearching(searching: boolean): void {
    if (searching === this.searching) return;
    this.searching = searching;
    this.searchAgain();
  }

  searchAgain(): void {
    this.retry.cancel();
    this.query();
  }

  stop(): void {
    this.retry.cancel();
    for (const wait of this.waits.splice(0)) clearTimeout(wait);
    for (const { bonjour, browser } of this.responders) {
      browser?.stop();
      bonjour.unpublishAll(() => bonjour.destroy());
    }
    this.responders = [];
  }

  private open(transport: Transport, on: LocalInterface, port: number | null, page?: PageAddress): void {
    // A failed send means that the link is down, which the next change of interfaces mends.
    const bonjour = new Bonjour(transport as Partial<ServiceConfig>, () => undefined);
    const isSpare = transport.type === "udp6" && hasIpv4([on]);
    // The library does not listen for its socket's errors, and an unheard one would end the process.
    socketOf(bonjour).on("error", (error) => {
      if (!isSpare) this.report(`cannot use mDNS, so list network.peers: ${messageOf(error)}`);
    });
    this.responders.push({ bonjour, browser: null });
    if (!port) return;
    socketOf(bonjour).on("response", (packet, { address }) => this.lookForTwin(packet, address, port));
    const disableIPv6 = on.ipv6.length === 0;
    bonjour.publish({ ...SERVICE, probe: false, disableIPv6, name: this.id, host: `holler-${this.id}.local`, port });
    if (!page?.port || isSpare) return;
    const name = page.host.replace(/\.local$/, "");
    bonjour.publish({ type: "http", probe: false, disableIPv6: !page.ipv6, name, host: page.host, port: page.port });
  }

  /** The library's browser would take another station with our id for ourselves. */
  private lookForTwin({ answers, additionals = [] }: Answers, source: string, ownPort: number): void {
    const name = `${this.id}._${SERVICE.type}._${SERVICE.protocol}.local`;
    const record = [...answers, ...additionals].find((each) => each.type === "SRV" && each.name === name);
    if (!record) return;
    const { port } = record.data as { port: number };
    const ip = withoutZone(source);
    const isHere = this.interfaces.some(
      ({ ipv4, ipv6 }) => ipv4 === ip || ipv6.some((own) => own.startsWith(`${ip}/`)),
    );
    if (isHere && port === ownPort) return;
    if (this.twins.take(performance.now())) this.suggest(`${hostFor(source)}:${port}`, this.id);
  }

  private query(): void {
    const found = (service: Service): void => {
      if (service.name !== this.id)
        for (const address of addressesOf(service, this.interfaces)) this.suggest(address, service.name);
    };
    for (const responder of this.responders) {
      // A browser reports each station once and never forgets it, so each query gets a new one.
      responder.browser?.stop();
      responder.browser = this.searching ? responder.bonjour.find(SERVICE, found) : null;
    }
    if (this.searching && this.responders.length > 0) this.retry.later();
  }
}
