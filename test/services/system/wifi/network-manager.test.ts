import { expect, test } from "bun:test";
import { clientProfile } from "../../../../services/system/wifi/keyfile.ts";
import { sightingsIn } from "../../../../services/system/wifi/network-manager.ts";

const hex = (text) => Buffer.from(text).toString("hex").toUpperCase();

test("a scan gives each name once, the strongest first, and none that cannot be shown", () => {
  const listing = [
    `${hex("Küche: 2")}:40:WPA2`,
    `${hex("Café")}:55:`,
    `${hex("Küche: 2")}:90:WPA2 WPA3`,
    `${hex("Office")}:30:WPA2 802.1X`,
    `${hex("New")}:20:WPA3`,
    ":80:WPA2",
    "0000:80:WPA2",
    "FFFE:80:WPA2",
  ];
  expect(sightingsIn(listing.join("\n"))).toEqual([
    { ssid: "Küche: 2", signal: 90, security: "wpa2" },
    { ssid: "Café", signal: 55, security: "open" },
    { ssid: "Office", signal: 30, security: "unsupported" },
    { ssid: "New", signal: 20, security: "wpa3" },
  ]);
});

test("a name or a password adds no line to a profile", () => {
  const lines = (ssid, password) => clientProfile({ ssid, password, hidden: false }, false).split("\n");
  const odd = lines("a\n[ipv4]\ndns=1", " back\\n slash ");
  expect(odd.length).toBe(lines("plain", "plain password").length);
  expect(odd).toContain("psk=\\sback\\\\n\\sslash\\s");
});
