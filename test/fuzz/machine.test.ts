// What reaches root's helper: Imager's files, and NetworkManager's list of networks.
import { expect } from "bun:test";
import { imagerWishes } from "../../appliance/installed/imager.ts";
import { clientProfile } from "../../services/system/wifi/keyfile.ts";
import { sightingsIn } from "../../services/system/wifi/network-manager.ts";
import { fuzz, unlessRefused } from "./fuzz.ts";

const KEY = `ssh-ed25519 ${"A".repeat(68)} me@laptop`;
const TOOL = "/usr/lib/raspberrypi-sys-mods/imager_custom";
const POINTS = { "K\xc3\xbcche": { hidden: true, password: "only a test", auth: { password: "only a test" } } };
const TREES = {
  "user-data": { hostname: "hall", user: { name: "robin", ssh_authorized_keys: [KEY] }, users: [{ name: "robin" }] },
  "network-config": { network: { wifis: { wlan0: { "regulatory-domain": "DE", "access-points": POINTS } } } },
};
const CLOUD_INIT = {
  ...Object.fromEntries(Object.entries(TREES).map(([name, tree]) => [name, Bun.YAML.stringify(tree, null, 2)])),
  ...{ "firstrun.sh": "", "cmdline.txt": "quiet cfg80211.ieee80211_regdom=AT" },
};
const SCRIPT = `${TOOL} set_hostname hall\n${TOOL} enable_ssh -k '${KEY}'\n/usr/lib/userconf-pi/userconf 'robin' 'x'
${TOOL} set_wlan -h 'Jo'"'"'s net' 'only a test' 'GB'\n`;
const WORDS = [
  "&a ",
  "*a",
  "&a [*a]",
  "<<: ",
  "---\n",
  "? ",
  "- ",
  ": ",
  "!!binary ",
  "|\n",
  "\\x0a",
  "\\n",
  "{}",
  "[]",
];

function damagedFiles(mutator) {
  const name = mutator.pick(Object.keys(CLOUD_INIT));
  const isByValue = name in TREES && mutator.chance(0.5);
  const text = isByValue
    ? JSON.stringify(mutator.value([TREES[name]]))
    : mutator.text([CLOUD_INIT[name] || SCRIPT], WORDS);
  return { ...CLOUD_INIT, [name]: text.toWellFormed() };
}

fuzz("Imager's files are refused with their cause, or add no line to a system file", 2000, (mutator) => {
  const files = damagedFiles(mutator);
  const isWorded = ({ message }) =>
    /^("[\w.]+" |[\w-]+ is not valid YAML$)/.test(message) && !message.includes("only a test");
  const wishes = unlessRefused(isWorded, () => imagerWishes(files));
  if (!wishes) return false;
  const { hostname = "a", user = "a", country = "DE", sshKeys = [], wifi } = wishes;
  expect(`${hostname} ${user} ${country}`).toMatch(/^[a-z\d-]{1,63} [\w-]{1,32} [A-Z]{2}$/i);
  expect(sshKeys.filter((key) => !/^(ssh|sk|ecdsa)-[^\r\n]*$/.test(key))).toEqual([]);
  const linesOf = ({ ssid, password = "" }) =>
    clientProfile({ ssid, password, hidden: false }, false).split(/[\r\n\0]/).length;
  if (wifi) expect(linesOf(wifi)).toBe(linesOf({ ssid: "a", password: wifi.password ? "password" : "" }));
  return true;
});

const LISTING = ["486F6D65:80:WPA2\n486F6D65:40:WPA1 WPA2\n4BC3BC636865:55:WPA3\n:30:\n0000:20:WPA2 802.1X\n"];

fuzz("a list of networks names each once, the strongest first", 500, (mutator) => {
  const found = sightingsIn(mutator.text(LISTING));
  expect(new Set(found.map(({ ssid }) => ssid || null)).size).toBe(found.length);
  expect(found.filter(({ signal }, at) => !(signal <= (found[at - 1] ?? { signal }).signal))).toEqual([]);
  return found.length > 0;
});
