// A static Ethernet address under the real NetworkManager: from the card, from the API, and undone.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { Appliance, BOOT_MS, cardSettings } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { CABLE, Home } from "../support/image/home.ts";
import { VIRT_PANEL } from "../support/image/virt-panel.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const ROUTER = "10.77.0.254";
const NETWORK_CONFIG = `network:
  version: 2
  ethernets:
    eth0:
      addresses: [10.77.0.61/24]
      routes:
        - to: default
          via: ${ROUTER}
      nameservers:
        addresses: [10.77.0.53]
`;
let home = null;
let pi = null;

async function moveTo(host, ipv4) {
  await pi.call("PUT", "/ethernet", { ipv4 });
  pi.host = host;
  await pi.until(() => pi.call("GET", "/system"));
}

async function inForce() {
  const text = await pi.run("ip -4 -o address show scope global; ip -4 route show default; cat /etc/resolv.conf");
  const all = (pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
  return { addresses: all(/inet (\S+)/g), gateways: all(/default via (\S+)/g), dns: all(/nameserver (\S+)/g) };
}

beforeAll(async () => {
  home = await Home.create(folder);
  const card = await Card.flash(join(folder, "card"));
  await card.write("holler.toml", cardSettings(home, VIRT_PANEL));
  await card.write("network-config", NETWORK_CONFIG);
  await card.write("user-data", "#cloud-config\nhostname: 007\n");
  pi = await new Appliance(home, "virt", card).powerOn();
  pi.host = "10.77.0.61";
  await pi.booted();
}, 2 * BOOT_MS);
afterAll(async () => {
  await pi?.pullPlug();
  await home?.close();
});

test("the card's address, gateway and name server are in force", async () => {
  expect(await inForce()).toEqual({ addresses: ["10.77.0.61/24"], gateways: [ROUTER], dns: ["10.77.0.53"] });
  expect(await pi.status()).toMatchObject({ name: "007", problems: [] });
});

test("the API moves the station to another address, where the gateway answers for names", async () => {
  await moveTo("10.77.0.62", { address: "10.77.0.62/24", gateway: ROUTER });
  expect(await inForce()).toEqual({ addresses: ["10.77.0.62/24"], gateways: [ROUTER], dns: [ROUTER] });
});

test("with null, the router gives the address again", async () => {
  await moveTo(CABLE.host, null);
  expect((await inForce()).addresses).toEqual([`${CABLE.host}/24`]);
});

test("an address that another machine has gives way to the router's", async () => {
  await moveTo("10.77.0.63", { address: "10.77.0.63/24" });
  await moveTo(CABLE.host, { address: `${ROUTER}/24` });
  expect((await inForce()).addresses).toEqual([`${CABLE.host}/24`]);
});
