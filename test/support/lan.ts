// A LAN of real stations, each in a network namespace of its own. The caller's namespace is the switch.
import { readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { PipeRoom } from "./pipe-room.ts";
import { eventually, mustRun } from "./real-time.ts";

const ip = (words, wrapper = []) => mustRun([...wrapper, "ip", ...words.split(" ")]);

/** Nothing here may touch a real network, so the caller must be in a namespace that has none. */
export async function enterLab() {
  const links = JSON.parse(await ip("-json link"));
  const real = links.find(({ ifname, flags }) => ifname !== "lo" && flags.includes("UP"));
  if (real) throw new Error(`${real.ifname} is up; run this under "unshare --net", as the npm scripts do`);
  await ip("link set lo up");
}

export class Lan {
  rooms = [];

  static async create(folder) {
    await enterLab();
    await ip("link add switch type bridge mcast_snooping 0");
    // An IPv6 address would appear a moment later, as one more change of the network.
    await ip("link set switch addrgenmode none");
    await ip("address add 10.77.0.254/24 dev switch");
    await ip("link set switch up");
    return Object.assign(new Lan(), { folder });
  }

  /** A host with a station that is not started yet. It has no default route. */
  async add(name, settings = {}) {
    const host = `10.77.0.${this.rooms.length + 1}`;
    // The namespace lives as long as this process, which ends when our end of its pipe closes.
    const holder = Bun.spawn(["unshare", "--net", "cat"], { stdin: "pipe" });
    await eventually(() => readlinkSync(`/proc/${holder.pid}/ns/net`) !== readlinkSync("/proc/self/ns/net"));
    const wrapper = ["nsenter", `--net=/proc/${holder.pid}/ns/net`];
    const port = `port${holder.pid}`;
    await ip(`link add ${port} master switch type veth peer name eth0 netns ${holder.pid}`);
    for (const words of ["addrgenmode none", "up"]) await ip(`link set ${port} ${words}`);
    for (const words of ["link set lo up", `address add ${host}/24 dev eth0`, "link set eth0 up"])
      await ip(words, wrapper);

    const room = await PipeRoom.create(join(this.folder, name), { name, ...settings }, { wrapper, host });
    this.rooms.push(room);
    return Object.assign(room, {
      holder,
      switchPort: port,
      ip: (words) => ip(words, wrapper),
      /** Drops the host's packets without its noticing, as a lost radio link does. */
      cut: () => ip(`link set ${port} nomaster`),
      mend: () => ip(`link set ${port} master switch`),
      /** The kernel's count of the host's UDP datagrams, mDNS included. */
      datagrams() {
        const counters = readFileSync(`/proc/${holder.pid}/net/snmp`, "utf8");
        const [, received, sent] = /^Udp: (\d+) \d+ \d+ (\d+)/m.exec(counters).map(Number);
        return { received, sent };
      },
    });
  }

  async start(plans) {
    const rooms = [];
    for (const [name, settings] of Object.entries(plans)) rooms.push(await this.add(name, settings));
    return Promise.all(rooms.map((room) => room.start()));
  }

  async close() {
    for (const room of this.rooms) {
      await room.close();
      await ip(`link delete ${room.switchPort}`);
      room.holder.kill();
    }
    await ip("link delete switch");
  }
}
