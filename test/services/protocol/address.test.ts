import { expect, test } from "bun:test";
import { asSeenFromHere, isAddress } from "../../../services/protocol/address.ts";
import { addressesOf } from "../../../services/system/discovery/advertised.ts";

test("an address is IPv4, or IPv6 in brackets, with a port", () => {
  const good = ["192.0.2.1:1", "[fd00::1]:65535", "[fe80::1%wlan0]:7447"];
  const bad = ["fd00::1:7447", "[fd00::1]", "[fd00::1::2]:1", "[192.0.2.1]:1", "[fe80::1%]:1", "[::1]:65536", "hall:1"];
  expect([...good, ...bad].filter(isAddress)).toEqual(good);
});

test.each([
  ["127.0.0.1:9", "[fe80::1%wlan0]:7447", "[fe80::1%wlan0]:9"],
  ["[fe80::2%eth0]:9", "[fe80::1%wlan0]:7447", "[fe80::2%wlan0]:9"],
  ["[fe80::2%eth0]:9", "192.0.2.1:7447", "[fe80::2]:9"],
  ["[fe80::2%eth0]:9", "127.0.0.1:7447", "[fe80::2%eth0]:9"],
  ["[fd00::2]:9", "[fe80::1%wlan0]:7447", "[fd00::2]:9"],
  ["", "[fe80::1%wlan0]:7447", ""],
])("%p, as told by %s, is %p here", (address, reporter, here) => {
  expect(asSeenFromHere(address, reporter)).toBe(here);
});

test.each([
  ["192.0.2.1", ["fd00::1/64"], ["192.0.2.2"]],
  ["169.254.0.1", ["fd00::1/64"], ["[fd00::2]"]],
  [null, ["2001:db8::1/64", "fe80::1/64"], ["[2001:db8::2]"]],
  ["169.254.0.1", ["fe80::1/64"], ["169.254.0.2"]],
  [null, ["2001:db8:5::1/64", "fe80::1/64"], ["[fe80::2%eth0]"]],
])("a station with %p and %j tries another that has every kind of address at %j", (ipv4, ipv6, hosts) => {
  const addresses = ["fe80::2", "2001:db8:9::2", "2001:db8::2", "fd00::2", "169.254.0.2", "192.0.2.2"];
  const answer = { referer: { address: "fe80::2%eth0" }, addresses, port: 7 };
  expect(addressesOf(answer, [{ ipv4, ipv6 }])).toEqual(hosts.map((host) => `${host}:7`));
});

test("over a direct cable, the address that answered is tried, whatever other networks both are on", () => {
  const answer = { referer: { address: "169.254.0.2" }, addresses: ["198.51.100.2", "169.254.0.2"], port: 7 };
  const own = ["192.0.2.1", "169.254.0.1"].map((ipv4) => ({ ipv4, ipv6: [] }));
  expect(addressesOf(answer, own)).toEqual(["169.254.0.2:7"]);
});
