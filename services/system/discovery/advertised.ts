import { isIP } from "node:net";
import type { Service } from "bonjour-service";
import type { LocalInterface } from "../../../hal/network/interfaces.ts";
import { onLanOf, SCOPES, type Scope, scopeOf, withoutZone } from "../../../hal/network/ip.ts";
import { type Address, hostFor } from "../../protocol/address.ts";

const MAX_ADDRESSES = 4;

/** The addresses to try for a station found by mDNS: those of the best kind (see `SCOPES`) that we also have. */
export function addressesOf(
  { referer, addresses = [], port }: Pick<Service, "referer" | "addresses" | "port">,
  interfaces: readonly LocalInterface[],
): Address[] {
  const source = referer?.address ?? "";
  const advertised = addresses.filter((ip) => isIP(ip));
  if (advertised.length === 0 || source.startsWith("127.")) return [`${hostFor(source)}:${port}`];
  // Over a direct cable, its other addresses may be on networks that we are not on.
  if (source.startsWith("169.254.") && advertised.includes(source)) return [`${source}:${port}`];
  const prefixes = interfaces.flatMap(({ ipv6 }) => ipv6);
  const own = new Set([...interfaces.flatMap(({ ipv4 }) => ipv4 ?? []), ...prefixes].map(scopeOf));
  const isOnLan = onLanOf(prefixes);
  const within = (scope: Scope): string[] => {
    const all = advertised.filter((ip) => own.has(scope) && scopeOf(ip) === scope);
    // Prefer the answer's source address, which is known to work. A relayed answer's source is not the station.
    if (all.includes(withoutZone(source))) return [source];
    // A link-local address is unusable without its interface, which only the source address names.
    if (scope === "link-local") return [];
    return scope === "global" || scope === "unique local" ? all.filter(isOnLan) : all;
  };
  // If we share no kind of address, try the ones that a local router might reach.
  const routed = advertised.filter((ip) => scopeOf(ip) !== "link-local" && scopeOf(ip) !== "global");
  const best = SCOPES.map(within).find((ips) => ips.length > 0) ?? routed;
  return best.slice(0, MAX_ADDRESSES).map((ip) => `${hostFor(ip)}:${port}`);
}
