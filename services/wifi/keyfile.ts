// NetworkManager's profiles. They are given as files, so that no password is ever on a command line.
import { HOTSPOT_ADDRESS, type Hotspot, type WifiNetwork } from "./network.ts";

export const CLIENT = "holler-wifi";
export const HOTSPOT = "holler-hotspot";

/** Either family will do. An IPv6 address that comes from the adapter's is the same after a restart, as peers remember it. */
const ADDRESSING = "[ipv4]\nmethod=auto\n\n[ipv6]\nmethod=auto\naddr-gen-mode=eui64\n";

function escaped(text: string): string {
  return text.replaceAll("\\", "\\\\").replaceAll(" ", "\\s");
}

/** A name is written as its bytes, as it may hold any. */
function head(id: string, ssid: string): string {
  return `[connection]\nid=${id}\ntype=wifi\nautoconnect=false\nauth-retries=1\n\n[wifi]\nssid=${Buffer.from(ssid).join(";")};\n`;
}

export function clientProfile({ ssid, password, hidden }: WifiNetwork, onlyWpa3: boolean): string {
  const security = `\n[wifi-security]\nkey-mgmt=${onlyWpa3 ? "sae" : "wpa-psk"}\nwps-method=1\npsk=${escaped(password)}\n`;
  return `${head(CLIENT, ssid)}hidden=${hidden}\n${password && security}\n${ADDRESSING}`;
}

/** Channel 6 is allowed in every country. A Pi's adapter cannot protect management frames as an access point. */
export function hotspotProfile({ name, password }: Hotspot): string {
  return `${head(HOTSPOT, name)}mode=ap
band=bg
channel=6

[wifi-security]
key-mgmt=wpa-psk
proto=rsn;
pairwise=ccmp;
group=ccmp;
pmf=1
wps-method=1
psk=${escaped(password)}

[ipv4]
method=manual
address1=${HOTSPOT_ADDRESS}/24

[ipv6]
method=disabled
`;
}
