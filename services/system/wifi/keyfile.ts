// The profiles of NetworkManager and hostapd. They are given as files, so that no password is ever on a command line.

import type { Hotspot } from "../../intercom/state.ts";
import type { StaticIpv4 } from "./ipv4.ts";
import { CAPTIVE_ADDRESS, HOTSPOT_ADDRESS, RESCUE_ADDRESS, type WifiNetwork } from "./network.ts";

export const CLIENT = "holler-wifi";
export const WIRED_STATIC = "holler-wired";
export const HOTSPOT = "holler-hotspot";
export const HOTSPOT_ADDRESSES = `${HOTSPOT_ADDRESS}/24 ${CAPTIVE_ADDRESS}/32`;
export const RESCUE_ADDRESSES = `${RESCUE_ADDRESS}/16`;

/** The IP sections of a profile. EUI-64 keeps the IPv6 address the same across restarts, as peers remember it. */
function addressing(ipv4: StaticIpv4 | undefined): string {
  return `[ipv4]\n${ipv4 ? manual(ipv4) : "method=auto"}\n\n[ipv6]\nmethod=auto\naddr-gen-mode=eui64\n`;
}

/** A static address. If another machine has it, the profile fails, so that the previous one takes over. */
function manual({ address, gateway, dns = [] }: StaticIpv4): string {
  const servers = dns.length > 0 ? dns.join(";") : gateway;
  const lines = [`address1=${address}`, gateway && `gateway=${gateway}`, servers && `dns=${servers};`];
  return ["method=manual", ...lines.filter(Boolean), "may-fail=false", "dad-timeout=1000"].join("\n");
}

function escaped(text: string): string {
  return text.replaceAll("\\", "\\\\").replaceAll(" ", "\\s");
}

/** The SSID is written as a list of byte values, since it may contain any character. */
function head(id: string, ssid: string): string {
  return `[connection]\nid=${id}\ntype=wifi\nautoconnect=false\nauth-retries=1\n\n[wifi]\nssid=${Buffer.from(ssid).join(";")};\n`;
}

function wireless({ ssid, password, hidden }: WifiNetwork, onlyWpa3: boolean): string {
  const security = `\n[wifi-security]\nkey-mgmt=${onlyWpa3 ? "sae" : "wpa-psk"}\nwps-method=1\npsk=${escaped(password)}\n`;
  return `${head(CLIENT, ssid)}hidden=${hidden}\n${password && security}\n`;
}

export function clientProfile(network: WifiNetwork, onlyWpa3: boolean): string {
  return wireless(network, onlyWpa3) + addressing(network.ipv4);
}

/** A visitor gives itself an address, and takes no route or name server from the network. */
export function visitorProfile({ name, password }: Hotspot): string {
  const sections = "[ipv4]\nmethod=link-local\n\n[ipv6]\nmethod=disabled\n";
  return wireless({ ssid: name, password, hidden: false }, false) + sections;
}

export function ssidIn(profile: string): string | null {
  const bytes = /^ssid=(.*);$/m.exec(profile)?.[1].split(";").map(Number);
  return bytes ? Buffer.from(bytes).toString() : null;
}

export function wiredProfile(ipv4: StaticIpv4): string {
  return `[connection]\nid=${WIRED_STATIC}\ntype=ethernet\nautoconnect-priority=1\nautoconnect-retries=2\n\n${addressing(ipv4)}`;
}

/**
 * The hotspot uses hostapd, as NetworkManager always offers WPA-PSK-SHA256, which phones pick and a Pi's radio fails.
 * Channel 6 is legal everywhere. Protected management frames are off, as that radio lacks them as an access point.
 * The first line is for the image's `lend-adapter`.
 */
export function hotspotProfile({ name, password }: Hotspot, adapter = "wlan0", addresses = HOTSPOT_ADDRESSES): string {
  return `# addresses ${addresses}
interface=${adapter}
ssid2=${Buffer.from(name).toHex()}
hw_mode=g
channel=6
auth_algs=1
wpa=2
wpa_key_mgmt=WPA-PSK
rsn_pairwise=CCMP
ieee80211w=0
wpa_passphrase=${password}
`;
}
