import { BlockList } from "node:net";

/** Kinds of address, best first. An interface gives itself a link-local IPv4 address when DHCP fails. */
export const SCOPES = ["IPv4", "unique local", "global", "link-local IPv4", "link-local"] as const;
export type Scope = (typeof SCOPES)[number];

/** DHCPv6 gives an address with a prefix of 128 bits, but its LAN has 64. */
const LAN_PREFIX_BITS = 64;

export function scopeOf(ip: string): Scope {
  if (!ip.includes(":")) return ip.startsWith("169.254.") ? "link-local IPv4" : "IPv4";
  if (/^fe[89ab][\da-f]:/i.test(ip)) return "link-local";
  return /^f[cd][\da-f]{2}:/i.test(ip) ? "unique local" : "global";
}

export function byPreference(a: string, b: string): number {
  return SCOPES.indexOf(scopeOf(a)) - SCOPES.indexOf(scopeOf(b));
}

export function withoutZone(ip: string): string {
  return ip.replace(/%.*/s, "");
}

/** Tells whether an IPv6 address is on the LAN of one of these, which are written as in `fd00::1/64`. */
export function onLanOf(prefixes: readonly string[]): (ip: string) => boolean {
  const lans = new BlockList();
  for (const [ip, bits] of prefixes.map((prefix) => prefix.split("/")))
    lans.addSubnet(ip, Math.min(Number(bits), LAN_PREFIX_BITS), "ipv6");
  return (ip) => lans.check(withoutZone(ip), "ipv6");
}
