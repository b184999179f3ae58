import { localInterfaces } from "./interfaces.ts";
import { onLanOf, scopeOf } from "./ip.ts";

const FRESH_MS = 1000;

let isOnLan = onLanOf([]);
let readAt = Number.NEGATIVE_INFINITY;

/** False for a global IPv6 address outside this machine's LANs. Unlike IPv4, no NAT keeps those hosts out. */
export function isNearby(ip: string): boolean {
  if (scopeOf(ip) !== "global" || ip === "::1") return true;
  if (performance.now() - readAt > FRESH_MS) {
    readAt = performance.now();
    isOnLan = onLanOf(localInterfaces("").flatMap(({ loopback, ipv6 }) => (loopback ? [] : ipv6)));
  }
  return isOnLan(ip);
}
