// Each file of a boot drive, damaged, beside others that are sound.
import { expect } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { readBootDrive } from "../../appliance/card/boot.ts";
import { printWishes } from "../../appliance/card/print.ts";
import { editToml } from "../../appliance/settings/edit.ts";
import { loadSettings } from "../../appliance/settings/load.ts";
import { StaticIpv4 } from "../../services/system/wifi/ipv4.ts";
import { wiredProfile } from "../../services/system/wifi/keyfile.ts";
import { WifiChoice } from "../../services/system/wifi/network.ts";
import { scratchFolders } from "../support/scratch.ts";
import { fuzz, isPrintable } from "./fuzz.ts";

const scratch = scratchFolders();
const KEY = `ssh-ed25519 ${"A".repeat(68)} me@laptop`;
const TOOL = "/usr/lib/raspberrypi-sys-mods/imager_custom";
const SAMPLES = {
  "holler.toml": `name = "Hall"\n[wifi]\nssid = "Home"\npassword = "only a test"\naddress = "192.0.2.5/24"\ndns = [\n"192.0.2.1",\n]\n[relay]\npin = 16\nactive_low = true\n`,
  "user-data": `hostname: hall\nusers:\n- name: robin\n  ssh_authorized_keys:\n    - "${KEY}"\n    - ---- BEGIN SSH2 PUBLIC KEY ----\n    - AAAAC3NzaC1lZDI1NTE5${"A".repeat(48)}\n    - ---- END SSH2 PUBLIC KEY ----\n`,
  "network-config": `wifis:\n  wlan0:\n    access-points:\n      "Home":\n        password: "only a test"\nethernets:\n  eth0:\n    addresses: [192.0.2.5/24]\n    routes:\n      - {to: default, via: 192.0.2.1}\n`,
  "wpa_supplicant.conf": 'country=GB\nnetwork={\n ssid=P"K\\xc3\\xbcche"\n psk="only a test"\n}\n',
  "firstrun.sh": `${TOOL} set_hostname hall\n${TOOL} enable_ssh -k '${KEY}'\n${TOOL} set_wlan -h 'Jo'"'"'s' 'only a test' 'GB'\n`,
};
const WORDS = [
  "&a ",
  "*a",
  "<<: ",
  "---\n",
  "- ",
  ": ",
  "!x ",
  "|\n",
  "\\x0a",
  "\\n",
  '"""',
  "[",
  "{",
  "}",
  "'",
  '"',
  "\t",
  "#",
];
/** The sign of a fault in a reader, which is caught and told like one in the file. */
const CRASH = /is not a function|is not an object|undefined|out of (range|bounds)/;

for (const [name, sample] of Object.entries(SAMPLES)) {
  const folder = scratch();
  writeFileSync(join(folder, "cmdline.txt"), "cfg80211.ieee80211_regdom=AT");
  fuzz(`a damaged ${name} gives only valid values, and notes that can be shown`, 300, (mutator) => {
    const text = mutator.text([sample], WORDS).toWellFormed();
    writeFileSync(join(folder, name), text);
    const { given, wishes, notes } = readBootDrive(folder);
    const { wifi, sshKeys = [], hostname = "a", user = "a", country } = wishes;
    const isOdd = ({ message }) => !isPrintable(message) || (CRASH.test(message) && !CRASH.test(text));
    expect(notes.filter(isOdd)).toEqual([]);
    expect(`${hostname} ${user} ${country}`).toMatch(/^[a-z\d-]{1,63} [\w-]{1,32} [A-Z]{2}$/i);
    expect(sshKeys.filter((key) => !/^(ssh|sk|ecdsa)-[^\r\n]*$/.test(key))).toEqual([]);
    if (wifi) v.parse(WifiChoice, wifi);
    for (const ipv4 of [wishes.wifiIpv4, wishes.ethernetIpv4].filter(Boolean))
      expect(wiredProfile(v.parse(StaticIpv4, ipv4)).match(/^\[/gm)).toHaveLength(3);
    expect(Bun.TOML.parse(printWishes(wishes, true)).wifi.ssid).toBe(wifi?.ssid);
    const stored = Buffer.from(editToml("", new Map(Object.entries(given))));
    expect(loadSettings("settings.toml", {}, stored).settings).not.toBeNull();
    return wifi !== undefined || sshKeys.length > 0;
  });
}
