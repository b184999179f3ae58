// The network that emulated stations are plugged into: the lab's switch, with a router that hands out addresses.
import { join } from "node:path";
import { Lan } from "../lan.ts";
import { mustRun } from "../real-time.ts";

/** QEMU's USB adapter puts 40 in front, whatever it is told. */
export const CABLE = { tap: "cable", mac: "40:54:00:12:34:56", host: "10.77.0.100" };
export const SECOND_CABLE = { tap: "cable2", mac: "40:54:00:12:34:57", host: "10.77.0.101" };

export class Home {
  static async create(folder, cables = [CABLE]) {
    const home = Object.assign(new Home(), { folder, lan: await Lan.create(folder), key: join(folder, "ssh-key") });
    home.cables = cables;
    for (const { tap } of cables) {
      await mustRun(["ip", "tuntap", "add", tap, "mode", "tap"]);
      await mustRun(["ip", "link", "set", tap, "master", "switch", "up"]);
    }
    await mustRun(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "test", "-f", home.key]);
    home.publicKey = (await Bun.file(`${home.key}.pub`).text()).trim();
    home.startRouter();
    return home;
  }

  startRouter() {
    const pool = [
      "--dhcp-range=10.77.0.100,static,255.255.255.0",
      ...this.cables.map(({ mac, host }) => `--dhcp-host=${mac},${host}`),
    ];
    const alone = [
      "--conf-file=/dev/null",
      "--no-resolv",
      "--no-hosts",
      "--address=/pool.ntp.org/10.77.0.254",
      "--leasefile-ro",
      "--interface=switch",
      "--dhcp-authoritative",
    ];
    // It is no way to anywhere.
    const command = ["dnsmasq", "--no-daemon", ...alone, ...pool, "--dhcp-option=3"];
    this.router = Bun.spawn(["setpriv", "--pdeathsig", "KILL", ...command], { stderr: "ignore" });
  }

  async stopRouter() {
    this.router.kill();
    await this.router.exited;
  }

  async close() {
    await this.stopRouter();
    for (const { tap } of this.cables) await mustRun(["ip", "link", "delete", tap]);
    await this.lan.close();
  }
}
