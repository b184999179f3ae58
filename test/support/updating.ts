// A real `holler service` whose machine reboots when its helper asks, into the slot that an update wrote.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { releaseIn } from "../../services/system/update/bundle.ts";
import { Installed } from "./installed.ts";
import { PatientClock } from "./machine.ts";
import { Owner, PASSWORD } from "./owner.ts";
import { eventually, HOLLER } from "./real-time.ts";

export class Updating extends Installed {
  isHealthy = true;
  installs = 0;

  /** `index` picks its ports, which outlast a reboot. So it needs a network namespace of the test's own. */
  constructor(folder, name, index, settings = {}, options = {}) {
    const peers = [0, 1, 2].filter((each) => each !== index).map((each) => `127.0.0.1:${7450 + each}`);
    const ports = { "network.port": 7450 + index, "web.port": 8090 + index, "network.peers": peers };
    super(folder, { name, ...ports, ...settings }, options);
    this.radio.wired = true;
    this.url = `http://127.0.0.1:${ports["web.port"]}`;
    this.put("usr/lib/holler-image/release", options.holler ? "0.1.0+1" : "0.2.0+1");
  }

  get hasCopy() {
    return [this.paths.helperState, this.dataDirectory].some((folder) => existsSync(join(folder, "update.raucb")));
  }

  /** Resolves with the owner's browser. Members that are claimed with one password are one house. */
  async claim(password = PASSWORD) {
    const owner = new Owner(this);
    const { ticket } = await owner.send("POST", "/auth/claim", {});
    const read = () => Bun.file(join(this.dataDirectory, "claim-code.txt")).text();
    const code = await eventually(() => read().catch(() => null));
    await owner.send("POST", "/auth/claim/proof", { ticket, code: code.trim() });
    const { error } = await owner.send("POST", "/auth/claim/password", { ticket, password });
    if (error) throw new Error(error);
    return owner;
  }

  /** An earlier release brings its own helper. */
  async startHelper() {
    if (this.holler === HOLLER) return super.startHelper();
    const root = dirname(dirname(this.holler[0]));
    const { Helper } = await import(join(root, "appliance/installed/helper.ts"));
    const { paths, radio, slots } = this;
    const run = async (command) => {
      this.commands.push(command.join(" "));
      return { ok: true, output: "", errors: "" };
    };
    await this.server?.stop(true);
    this.clock = new PatientClock();
    this.helper = new Helper({ paths, radio, slots, run, clock: this.clock, log() {} });
    await this.helper.start();
    this.server = (await import(join(root, "services/helper/server.ts"))).serveHelper(paths.socket, this.helper);
  }

  /** Lets the helper's time pass, and does what systemd and U-Boot would. */
  async tend() {
    await this.clock.pass(2000);
    if (!this.commands.splice(0).some((command) => command.endsWith("reboot.target"))) return;
    const { slots } = this;
    const before = { slot: slots.slot, release: this.paths.release, holler: this.holler };
    this.installs++;
    const after = {
      slot: slots.slot === "A" ? "B" : "A",
      release: releaseIn(Buffer.from(slots.installed.slice(-999))),
    };
    await this.bootInto({ ...after, holler: HOLLER }, true);
    if (!this.isHealthy) await this.bootInto(before, false);
  }

  async bootInto({ slot, release, holler }, onTrial) {
    await this.stop();
    Object.assign(this.slots, { slot, onTrial });
    this.put("usr/lib/holler-image/release", release);
    this.holler = holler;
    await this.boot();
  }
}
