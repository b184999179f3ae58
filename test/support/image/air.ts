// Wi-Fi inside an emulated station, on the kernel's simulated radios: a router, and a phone that the host drives.
import { pbkdf2Sync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { HOTSPOT_ADDRESS } from "../../../services/system/wifi/network.ts";
import { mustRun } from "../real-time.ts";
import { TOKEN } from "../station-process.ts";
import { Slot } from "./slot.ts";

const UNIT = `[Unit]
Before=NetworkManager.service holler-helper.service
[Service]
Type=forking
ExecStart=/opt/air.sh
`;
const hex = (text) => Buffer.from(text).toString("hex");
export const keyOf = ({ ssid, password }) => pbkdf2Sync(password, ssid, 4096, 32, "sha1").toString("hex");

/** Has the system run one of the scripts in this folder before its network manager, with BusyBox and a key for SSH. */
export async function addAirUnit(slot, home, script) {
  await Bun.write(join(home.folder, "initramfs"), await slot.read("/boot/initramfs"));
  await mustRun(["cpio", "-id", "--quiet", "-F", "initramfs", "bin/busybox"], { cwd: home.folder });
  await slot.add("/opt/busybox", readFileSync(join(home.folder, "bin/busybox")));
  await slot.add("/opt/air.sh", readFileSync(join(import.meta.dir, script)));
  await slot.add("/opt/authorized_keys", `${home.publicKey}\n`);
  await slot.add("/etc/systemd/system/air.service", UNIT);
  await slot.do("symlink /etc/systemd/system/multi-user.target.wants/air.service ../air.service");
}

export class Air {
  /** Adds one unit and its tools to the card's system, and changes nothing else. */
  static async addTo(card, home) {
    const slot = Slot.on(card);
    await addAirUnit(slot, home, "air.sh");
    await slot.add(
      "/opt/lease",
      "#!/bin/sh\n[ $1 = bound ] || exit 0\nip address replace $ip/24 dev $interface\nip route replace default via $router dev $interface\necho $dns >/run/dns\n",
    );
  }

  constructor(pi) {
    this.pi = pi;
  }

  /** Asks the station from within, as it may be on no network. */
  async ask(route) {
    const wget = `/opt/busybox wget -qO- --header 'Authorization: Bearer ${TOKEN}' http://127.0.0.1/api/v1${route}`;
    return JSON.parse(await this.pi.run(`nsenter -t 1 -n ${wget}`));
  }

  async tell(method, route, body) {
    const text = JSON.stringify(body);
    const head = [`${method} /api/v1${route} HTTP/1.1`, "Host: 127.0.0.1", `Authorization: Bearer ${TOKEN}`];
    const request = [...head, "Connection: close", `Content-Length: ${Buffer.byteLength(text)}`, "", text].join("\r\n");
    const answer = await this.pi.run(
      "nsenter -t 1 -n bash -c 'exec 3<>/dev/tcp/127.0.0.1/80; cat >&3; cat <&3'",
      request,
    );
    if (!answer.startsWith("HTTP/1.1 200")) throw new Error(answer);
  }

  untilWifi(check, limitMs = 240_000) {
    return this.pi.until(async () => {
      await Bun.sleep(1500);
      const { wifi } = await this.ask("/system");
      this.seen?.add(wifi.mode);
      return check(wifi) && wifi;
    }, limitMs);
  }

  async startRouter(network) {
    const config = `network={\nssid=${hex(network.ssid)}\nmode=2\nfrequency=2412\nproto=RSN\nkey_mgmt=WPA-PSK\npairwise=CCMP\npsk=${keyOf(network)}\n}\n`;
    const dhcp =
      "--conf-file=/dev/null --port=0 --leasefile-ro --dhcp-authoritative --dhcp-range=10.77.1.50,10.77.1.50";
    const script = `cat >/run/router.conf; enter="nsenter --net=/run/netns/router"
      $enter wpa_supplicant -B -i wlan1 -c /run/router.conf -P /run/router.pid >/dev/null
      $enter dnsmasq ${dhcp} --pid-file=/run/router-dhcp.pid`;
    await this.pi.run(script, config);
  }

  async stopRouter() {
    await this.pi.run("kill $(cat /run/router.pid /run/router-dhcp.pid)");
  }

  /** The station's greeting, as seen from the router's network. */
  async greetingAtHome(address = "10.77.1.50") {
    return JSON.parse(
      await this.pi.run(`nsenter --net=/run/netns/router /opt/busybox wget -T 10 -qO- http://${address}/auth/state`),
    );
  }

  /** The names of the networks that the phone sees. */
  async inReach() {
    const listing = await this.pi.run("ip link set wlan2 up; iw dev wlan2 scan flush");
    return [...listing.matchAll(/^\tSSID: (.*)/gm)].map(([, ssid]) => ssid);
  }

  /** QEMU's generic board has no display, so the password is read where the station keeps it. */
  async joinHotspot() {
    const profile = await this.pi.run("cat /run/holler-helper/hostapd.conf");
    const ssid = await this.pi.until(async () => (await this.inReach()).find((name) => name.startsWith("Holler-")));
    const config = `network={\nssid="${ssid}"\npsk="${/^wpa_passphrase=(.*)/m.exec(profile)[1]}"\n}\n`;
    await this.pi.run(
      "cat >/run/phone.conf; wpa_supplicant -B -i wlan2 -c /run/phone.conf -P /run/phone.pid >/dev/null",
      config,
    );
    await this.pi.run("/opt/busybox udhcpc -i wlan2 -s /opt/lease -nq -t 30");
  }

  async leaveHotspot() {
    await this.pi.run("kill $(cat /run/phone.pid); ip address flush dev wlan2");
  }

  /** Lets a browser on the host be the phone's. Returns the function that ends it. */
  async lendToHost() {
    await mustRun(["ip", "address", "replace", `${HOTSPOT_ADDRESS}/32`, "dev", "lo"]);
    const tunnel = Bun.spawn(this.pi.sshCommand("-N", "-L", `${HOTSPOT_ADDRESS}:80:${HOTSPOT_ADDRESS}:80`), {
      stderr: "ignore",
    });
    await this.pi.until(async () => (await fetch(`http://${HOTSPOT_ADDRESS}/page.js`)).ok);
    return () => tunnel.kill();
  }
}
