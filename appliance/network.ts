import {
  hasIpv4,
  type LocalInterface,
  localInterfaces,
  watchInterfaces,
  zonedAddressOf,
} from "../hal/network/interfaces.ts";
import { byPreference, scopeOf } from "../hal/network/ip.ts";
import { ConfiguredPeers } from "../services/discovery/configured.ts";
import { localNameOf } from "../services/discovery/local-name.ts";
import { Mdns } from "../services/discovery/mdns.ts";
import type { RememberedPeer } from "../services/discovery/remembered.ts";
import { memberOf } from "../services/group/roster.ts";
import type { Intercom } from "../services/intercom/intercom.ts";
import type { NetworkView, State } from "../services/intercom/state.ts";
import { type Address, hostFor, hostOf, ipOf, isIpv6 } from "../services/link/address.ts";
import { ANY_HOST, type Binding } from "../services/link/udp.ts";
import type { VoiceThread } from "../services/voice/thread.ts";
import type { Settings } from "./settings/schema.ts";
import { HTTP_PORT, type Web } from "./web.ts";

const LOOPBACK_HOST = "127.0.0.1";
const ANY_IPV6 = "::";

function kindOf(first: LocalInterface | undefined, state: State): NetworkView["kind"] {
  // An interface gives itself a link-local address, so that alone does not show a network.
  if (!first || (scopeOf(first.address) === "link-local" && membersOnIpv6(state) === 0)) return "none";
  if (first.loopback) return "loopback";
  return first.name.startsWith("wl") ? "wifi" : "wired";
}

/** Where IPv4 will do, the page stays off IPv6. */
function needsIpv6(interfaces: readonly LocalInterface[]): boolean {
  const counts = ({ loopback, address }: LocalInterface): boolean =>
    !loopback && (scopeOf(address) !== "link-local" || !hasIpv4(interfaces));
  return interfaces.some((each) => counts(each) && !hasIpv4([each]) && each.ipv6.length > 0);
}

/** Nobody wants to type an IPv6 address, so the name goes first, and a browser cannot open a link-local one. */
function pageHostsOf(interfaces: readonly LocalInterface[], names: readonly string[]): string[] {
  const ips = interfaces.map(({ address }) => address).filter((ip) => scopeOf(ip) !== "link-local");
  return [...ips.filter((ip) => !ip.includes(":")), ...names, ...ips.filter((ip) => ip.includes(":")).map(hostFor)];
}

/** A socket that is bound to one address can use, and should advertise, only that family. */
function keptToOneFamily(only: LocalInterface): LocalInterface {
  return only.address === only.ipv4 ? { ...only, ipv6: [] } : { ...only, ipv4: null };
}

function membersOnIpv6({ group }: State): number {
  return group.roster.members.filter(({ address }) => isIpv6(address)).length;
}

/** Keeps the voice socket, discovery and the web servers on the right addresses while interfaces come and go. */
export class Network {
  /** The port in use, which differs from the setting where that says 0. */
  voicePort = 0;
  readonly mdns: Mdns;
  private readonly stops: (() => void)[] = [];
  private interfaces: readonly LocalInterface[] = [];
  private bound: Binding | null = null;
  /** What mDNS says about us. */
  private published = "";
  private following = Promise.resolve();

  constructor(
    private readonly settings: () => Settings,
    private readonly intercom: Intercom,
    private readonly voice: VoiceThread,
    private readonly web: Web,
  ) {
    this.mdns = new Mdns(intercom.state.id, (address, id) => this.onFound(address, id), this.faultsOf("discovery"));
  }

  /** The voice socket, if it is open. */
  get binding(): Binding | null {
    return this.bound && { ...this.bound, port: this.voicePort };
  }

  /** Throws if the voice port cannot be opened. */
  async start(remembered: readonly RememberedPeer[]): Promise<void> {
    const { "network.interface": only, "network.peers": peers } = this.settings();
    const interfaces = localInterfaces(only);
    const configured = new ConfiguredPeers(
      peers,
      (address) => this.suggest(address, true),
      this.faultsOf("network.peers"),
    );
    this.stops.push(
      () => configured.stop(),
      this.intercom.watch((state, previous) => this.onState(state, previous)),
      watchInterfaces(only, interfaces, (changed) => {
        this.following = this.following.then(() => this.follow(changed)).catch((error) => this.fail(error));
      }),
    );
    const first = this.following.then(() => this.follow(interfaces));
    this.following = first.catch(() => undefined);
    await first;
    for (const { address } of remembered) this.suggest(address, false);
    configured.start();
  }

  /** Takes up new settings. */
  async restart(): Promise<void> {
    await this.stop();
    for (const part of ["discovery", "network.peers"]) this.faultsOf(part)(null);
    await this.voice.call({ type: "forget-configured" });
    await this.start([]).catch((error) => this.fail(error));
  }

  async stop(): Promise<void> {
    for (const stop of this.stops.splice(0)) stop();
    await this.following;
    this.mdns.stop();
    this.published = "";
  }

  /** Tells the screen and the LAN where the page is. */
  announce(): void {
    const { "network.interface": only, "network.mdns": multicast } = this.settings();
    const { interfaces, voicePort, web } = this;
    const outward = interfaces.filter(({ loopback }) => !loopback);
    const usable = outward.length > 0 || only === "" ? outward : interfaces;
    const page = { host: localNameOf(this.intercom.state), port: web.port, ipv6: needsIpv6(interfaces) };
    const hosts = pageHostsOf(usable, multicast && outward.length > 0 ? [page.host] : []);
    const urls = hosts.map((host) => `http://${host}${web.port === HTTP_PORT ? "" : `:${web.port}`}`);
    const network = { kind: kindOf(usable.at(0), this.intercom.state), urls, fingerprint: web.https?.fingerprint };
    this.intercom.report({ type: "network", network });

    const news = JSON.stringify([interfaces, voicePort, page]);
    if (!multicast || this.stops.length === 0 || news === this.published) return;
    this.published = news;
    this.mdns.publish(interfaces, voicePort, page);
  }

  private onState(state: State, previous: State): void {
    const { id, paired, group, membership } = state;
    // Every station answers every query, so one that has a mixer leaves the asking to it, unless it is adding stations.
    this.mdns.setSearching(paired && ((group.mixer ?? id) === id || membership.open));
    if (membership.open && !previous.membership.open) this.mdns.searchAgain();
    const gained = group === previous.group ? 0 : membersOnIpv6(state) - membersOnIpv6(previous);
    // The answers move a member to IPv4 if both ends have it.
    if (gained > 0 && hasIpv4(this.interfaces)) this.mdns.searchAgain();
    const renamed = state.name !== previous.name || membership !== previous.membership;
    if (gained !== 0 || (renamed && localNameOf(state) !== localNameOf(previous))) this.announce();
  }

  private onFound(address: Address, id: string): void {
    const inUse = memberOf(this.intercom.state.group.roster, id)?.address;
    // An answer from just before a station got a better address must not move it back.
    if (!inUse || !isIpv6(address) || byPreference(ipOf(hostOf(address)), ipOf(hostOf(inUse))) < 0)
      this.suggest(address, false);
  }

  private async follow(interfaces: readonly LocalInterface[]): Promise<void> {
    const { "network.interface": only, "network.port": port } = this.settings();
    const ip = only === "" ? ANY_HOST : interfaces.map(zonedAddressOf).at(0);
    // A port that was picked for us is kept.
    const binding = ip === undefined ? null : { host: hostFor(ip), port: port || this.voicePort, interfaceName: only };
    if (!Bun.deepEquals(binding, this.binding)) {
      this.bound = null;
      const error = await this.voice.call({ type: "bind", binding });
      if (error) throw new Error(error);
      this.bound = binding;
    }
    this.interfaces = only === "" ? interfaces : interfaces.map(keptToOneFamily);
    this.faultsOf("network")(ip === undefined ? `interface ${only} is missing, down or has no address` : null);
    const everywhere = needsIpv6(interfaces) ? [ANY_HOST, ANY_IPV6] : [ANY_HOST];
    // Scripts on the station itself reach the API whichever interface is chosen.
    this.web.listen(only === "" ? everywhere : [LOOPBACK_HOST, ip ?? LOOPBACK_HOST]);
    this.announce();
    this.onState(this.intercom.state, this.intercom.state);
  }

  private fail(error: Error): void {
    this.faultsOf("network")(error.message);
  }

  private suggest(address: Address, configured: boolean): void {
    void this.voice.call({ type: "suggest", address, configured });
  }

  private faultsOf(part: string): (fault: string | null) => void {
    return (fault) => this.intercom.report({ type: "fault", part, fault });
  }
}
