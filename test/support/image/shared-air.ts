// Wi-Fi for two emulated stations, on the kernel's simulated radios. Their radios hear each other, through medium.c.
// The router is the host's DHCP server with an access point in each guest, so that it outlives the restart of either.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { baseSystem } from "../../../image/base.ts";
import { releaseOf } from "../../../image/kernel.ts";
import { mustRun } from "../real-time.ts";
import { addAirUnit } from "./air.ts";
import { Slot } from "./slot.ts";

const PROFILE_PORT = 7812;
const TO_STATION = "#!/bin/sh\nexec nsenter -t 1 -n /opt/busybox nc 127.0.0.1 80 2>/dev/null\n";
/** Each answer is a new profile, or nothing for a router that is off. It comes when it differs from the one that is sent. */
const ACCESS_POINT = `#!/bin/sh
: >/run/router.conf
while :; do
  /opt/busybox wget -qO /run/next.conf --post-file /run/router.conf http://10.77.0.254:${PROFILE_PORT}/ || { sleep 1; continue; }
  [ -z "$running" ] || { kill $running; wait $running; }
  running=
  mv /run/next.conf /run/router.conf
  [ -s /run/router.conf ] || continue
  nice -n -10 hostapd /run/router.conf &
  running=$!
done
`;

function profileOf({ ssid, password, channel }) {
  const security = "wpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP";
  return `interface=wlan1\nbridge=lan\nssid=${ssid}\nhw_mode=g\nchannel=${channel}\n${security}\nwpa_passphrase=${password}\n`;
}

export class SharedAir {
  profile = "";
  changed = Promise.withResolvers();

  /** Adds one unit and its tools to the card's system, and changes nothing else. */
  static async addTo(card, home) {
    const slot = Slot.on(card);
    await addAirUnit(slot, home, "shared-air.sh");
    const medium = join(home.folder, "medium");
    await mustRun(["aarch64-linux-gnu-gcc", "-O2", "-static", "-o", medium, join(import.meta.dir, "medium.c")]);
    await slot.add("/opt/medium", readFileSync(medium));
    await slot.add("/opt/to-station", TO_STATION);
    await slot.add("/opt/access-point", ACCESS_POINT);
    // The image leaves bridges out.
    const { parts } = await baseSystem(false, () => {});
    const modules = join(parts, "usr/lib/modules", releaseOf(parts), "kernel/net");
    for (const path of ["llc/llc.ko.xz", "802/stp.ko.xz", "bridge/bridge.ko.xz"])
      await slot.add(`/opt/${path.split("/")[1]}`, readFileSync(join(modules, path)));
  }

  constructor() {
    const fetch = async (request) => {
      const known = await request.text();
      while (known === this.profile) await this.changed.promise;
      return new Response(this.profile);
    };
    this.server = Bun.serve({ hostname: "10.77.0.254", port: PROFILE_PORT, idleTimeout: 0, fetch });
  }

  /** The address that the router gives the station in the first or the second guest. */
  addressOf(guest) {
    return `${this.router.subnet}.${50 + guest}`;
  }

  /** A router has an `ssid`, a `password`, a `channel`, and a `subnet` such as 10.77.1. */
  async plugIn(router) {
    this.router = router;
    await mustRun(["ip", "address", "add", `${router.subnet}.1/24`, "dev", "switch"]);
    const alone = ["--conf-file=/dev/null", "--port=0", "--leasefile-ro", "--interface=switch", "--dhcp-authoritative"];
    const pool = [
      `--dhcp-range=${router.subnet}.0,static,255.255.255.0`,
      ...[0, 1].map((guest) => `--dhcp-host=02:00:00:00:01:0${guest},${this.addressOf(guest)}`),
    ];
    const command = ["dnsmasq", "--no-daemon", ...alone, ...pool, "--dhcp-option=3"];
    this.dhcp = Bun.spawn(["setpriv", "--pdeathsig", "KILL", ...command], { stderr: "ignore" });
    this.offer(profileOf(router));
  }

  async unplug() {
    if (!this.router) return;
    this.offer("");
    this.dhcp.kill();
    await this.dhcp.exited;
    await mustRun(["ip", "address", "delete", `${this.router.subnet}.1/24`, "dev", "switch"]);
    this.router = null;
  }

  async close() {
    await this.unplug();
    await this.server.stop(true);
  }

  offer(profile) {
    this.profile = profile;
    this.changed.resolve();
    this.changed = Promise.withResolvers();
  }
}
