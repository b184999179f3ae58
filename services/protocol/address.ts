import { isIPv4, isIPv6 } from "node:net";
import { scopeOf } from "../../hal/network/ip.ts";

/** `host:port`. The host is an IPv4 address, or an IPv6 one in brackets, as in `[fe80::1%eth0]:7447`. */
export type Address = string;

/** An interface's name has up to 15 characters. */
const IPV6_HOST = /^\[([\da-f:]+)(%[\w.-]{1,15})?\]$/i;
const ZONE = /(%[^\]]*)?\]/;

export function hostFor(ip: string): string {
  return ip.includes(":") ? `[${ip}]` : ip;
}

export function ipOf(host: string): string {
  return host.startsWith("[") ? host.slice(1, -1) : host;
}

export function isHost(text: string): boolean {
  return isIPv4(text) || isIPv6(IPV6_HOST.exec(text)?.[1] ?? "");
}

export function hostOf(address: Address): string {
  return address.slice(0, address.lastIndexOf(":"));
}

export function portOf(address: Address): number {
  return Number(address.slice(address.lastIndexOf(":") + 1));
}

export function isAddress(text: string): boolean {
  return /:[1-9]\d{0,4}$/.test(text) && portOf(text) <= 0xffff && isHost(hostOf(text));
}

export function isIpv6(address: Address): boolean {
  return address.startsWith("[");
}

export function isLoopback(address: Address): boolean {
  return address.startsWith("127.") || address.startsWith("[::1]");
}

/** An address that the station at `reporter` gave, as we must use it: its loopback and its interfaces are not ours. */
export function asSeenFromHere(address: Address, reporter: Address): Address {
  if (isLoopback(reporter)) return address;
  if (isLoopback(address)) return `${hostOf(reporter)}:${portOf(address)}`;
  if (scopeOf(ipOf(hostOf(address))) !== "link-local") return address;
  // With no zone, the kernel picks an interface.
  return address.replace(ZONE, () => `${ZONE.exec(reporter)?.[1] ?? ""}]`);
}
