// A real avahi-daemon on a host of a Lan, with a D-Bus of its own for Avahi's tools.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, execute } from "./real-time.ts";

const BUS = (socket) => `<busconfig><listen>unix:path=${socket}</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`;

export class Avahi {
  log = "";

  /** `host` comes from `Lan.add`. Returns once the daemon has won a name. */
  static async start(host, name) {
    const folder = join(host.folder, "avahi");
    const [bus, config, socket] = ["bus.conf", "avahi.conf", "bus"].map((file) => join(folder, file));
    mkdirSync(folder, { recursive: true });
    writeFileSync(bus, BUS(socket));
    writeFileSync(config, `[server]\nhost-name=${name}\ndeny-interfaces=lo\n[wide-area]\nenable-wide-area=no\n`);
    const avahi = new Avahi();
    avahi.wrapper = host.wrapper;
    avahi.env = { ...process.env, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${socket}` };
    avahi.bus = Bun.spawn(["dbus-daemon", "--nofork", "--print-address", `--config-file=${bus}`], { stderr: "ignore" });
    await avahi.bus.stdout.getReader().read();
    // Its PID file has a fixed path, so each daemon gets a /run of its own.
    const script = `mount -t tmpfs none /run && exec avahi-daemon --no-drop-root --no-chroot --no-rlimits -f "$0"`;
    const command = [...host.wrapper, "unshare", "--mount", "sh", "-c", script, config];
    avahi.daemon = Bun.spawn(command, { env: avahi.env, stderr: "pipe" });
    void avahi.follow();
    try {
      await eventually(() => {
        if (avahi.daemon.exitCode !== null) throw new Error(`avahi-daemon ended: ${avahi.log}`);
        return avahi.name;
      });
    } catch (error) {
      await avahi[Symbol.asyncDispose]();
      throw error;
    }
    return avahi;
  }

  async follow() {
    for await (const text of this.daemon.stderr.pipeThrough(new TextDecoderStream())) this.log += text;
  }

  get name() {
    return [...this.log.matchAll(/Host name is (\S+)\. /g)].at(-1)?.[1];
  }

  /** On the daemon's host, since its tools look an interface up by its number, which means another one here. */
  async ask(...command) {
    return (await execute([...this.wrapper, ...command], { env: this.env })).stdout;
  }

  /** Undefined after Avahi's 5 s of waiting. */
  async resolve(name, family = 4) {
    return (await this.ask("avahi-resolve", `-${family}`, "--name", name)).trim().split("\t")[1];
  }

  /** Each service of the type, as `HOST ADDRESS PORT`. */
  async browse(type) {
    const rows = (await this.ask("avahi-browse", "--resolve", "--terminate", "--parsable", type)).split("\n");
    const overIpv4 = rows.filter((row) => row.startsWith("=;eth0;IPv4;"));
    return overIpv4.map((row) => row.split(";").slice(6, 9).join(" ")).sort();
  }

  async [Symbol.asyncDispose]() {
    for (const child of [this.daemon, this.bus]) {
      child.kill();
      await child.exited;
    }
  }
}
