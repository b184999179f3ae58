// The samples follow what the generators in Raspberry Pi Imager's source write.
import { expect, test } from "bun:test";
import { imagerWishes } from "../../appliance/installed/imager.ts";

const KEY = `ssh-ed25519 ${"A".repeat(68)} me@laptop`;
const PSK = "0123456789abcdef".repeat(4);
const wishes = (files) =>
  imagerWishes({ "user-data": "", "network-config": "", "firstrun.sh": "", "cmdline.txt": "quiet", ...files });
const config = (point) =>
  `network:\n  version: 2\n  wifis:\n    wlan0:\n      dhcp4: true\n      regulatory-domain: "DE"\n      access-points:\n        ${point}\n      optional: true\n`;

test("a card that Imager left alone asks for nothing", () => {
  expect(wishes({})).toEqual({});
});

test("Imager 2's files give the host name, key, country and network, and no password for a login", () => {
  const found = wishes({
    "user-data": `#cloud-config\nhostname: 101\nuser:\n  name: robin\n  passwd: "$y$abc"\n  ssh_authorized_keys:\n    - "${KEY}"\nssh_pwauth: true\n`,
    "network-config": config(`"K\\xc3\\xbcche \\"2\\"":\n          hidden: true\n          password: "${PSK}"`),
  });
  expect(found).toEqual({
    hostname: "101",
    user: "robin",
    sshKeys: [KEY],
    country: "DE",
    wifi: { ssid: 'Küche "2"', password: PSK, hidden: true },
  });
});

test("an open network, and a name that is written plainly", () => {
  const { wifi } = wishes({ "network-config": config("Café:\n          auth:\n            key-management: none") });
  expect(wifi).toEqual({ ssid: "Café", password: "", hidden: false });
});

test("Imager 1's files for an image that it does not know", () => {
  const found = wishes({
    "user-data": `#cloud-config\nusers:\n- name: robin\n  ssh_authorized_keys:\n    - ${KEY}\n`,
    "network-config": `version: 2\nwifis:\n  renderer: networkd\n  wlan0:\n    access-points:\n      "Küche":\n        password: "${PSK}"\n`,
    "cmdline.txt": "quiet cfg80211.ieee80211_regdom=AT",
  });
  expect(found).toEqual({
    user: "robin",
    sshKeys: [KEY],
    country: "AT",
    wifi: { ssid: "Küche", password: PSK, hidden: false },
  });
});

test("Imager 1's script is read, and not run", () => {
  const tool = "   /usr/lib/raspberrypi-sys-mods/imager_custom";
  const script = [
    "if [ -f /usr/lib/raspberrypi-sys-mods/imager_custom ]; then",
    `${tool} set_hostname hall`,
    `${tool} enable_ssh -k '${KEY}' '${KEY}2'`,
    "   /usr/lib/userconf-pi/userconf 'robin' '$5$abc'",
    `${tool} set_wlan  -h 'Jo'"'"'s $(net) '\\''n' '${PSK}' 'GB'`,
  ];
  expect(wishes({ "firstrun.sh": script.join("\n") })).toEqual({
    hostname: "hall",
    user: "robin",
    sshKeys: [KEY, `${KEY}2`],
    country: "GB",
    wifi: { ssid: "Jo's $(net) 'n", password: PSK, hidden: true },
  });
});

test("a script of a million empty lines is read in one pass", () => {
  expect(wishes({ "firstrun.sh": "\n".repeat(1e6) })).toEqual({});
});

test.each([
  [{ "user-data": "hostname: [" }, "user-data is not valid YAML"],
  [{ "user-data": "hostname: a b" }, '"hostname" is not a host name'],
  [{ "user-data": `ssh_authorized_keys: ['command="x" ${KEY}']` }, '"sshKeys.0" is not a public key'],
  [
    { "network-config": config('Home:\n          password: "short"') },
    '"wifi.password" must have 8 to 63 characters, or none for an open network',
  ],
  [{ "network-config": config("Home:\n          password: { a: b }") }, '"wifi.password" must be a string'],
  [{ "user-data": "hostname: { toString: 1 }" }, '"hostname" is not a host name'],
])("%j is refused with its cause", (files, cause) => {
  expect(() => wishes(files)).toThrow(new Error(cause));
});
