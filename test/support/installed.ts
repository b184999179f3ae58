// A real `holler service` and its helper under a root of their own, on a machine whose radio and slots are stand-ins.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Helper } from "../../appliance/installed/helper.ts";
import { Paths } from "../../appliance/installed/paths.ts";
import { serveHelper } from "../../services/system/helper/server.ts";
import { FakeRadio, FakeSlots, PatientClock } from "./machine.ts";
import { eventually } from "./real-time.ts";
import { ON_LOOPBACK, StationProcess } from "./station-process.ts";

export class Installed extends StationProcess {
  radio = new FakeRadio();
  slots = new FakeSlots();
  /** What the helper has run. */
  commands = [];
  /** As NetworkManager lists them. */
  devices = "lo:loopback:connected (externally)\neth0:ethernet:connected\n";
  /** The stage that the board's light shows. */
  blinks = null;

  constructor(folder, settings = {}, options = {}) {
    super(folder, { ...ON_LOOPBACK, ...settings }, options);
    this.paths = new Paths(folder);
    for (const path of [
      "run/holler-helper",
      "var/lib/holler-helper",
      "proc/sys/kernel",
      "run/NetworkManager/system-connections",
    ])
      mkdirSync(join(folder, path), { recursive: true });
    this.put("usr/lib/holler-image/release", "1.0+1\n");
    this.moveToBoard("00000000aaaa0001");
    this.writeCard();
  }

  put(path, content) {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), content);
  }

  moveToBoard(serial) {
    this.put("sys/firmware/devicetree/base/serial-number", `${serial}\0`);
  }

  writeCard(changes = {}, more = "") {
    const lines = Object.entries({ ...this.settings, ...changes }).filter(([, value]) => value !== undefined);
    this.put(
      "boot/firmware/holler.toml",
      lines.map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`).join("") + more,
    );
  }

  get dataDirectory() {
    return join(this.paths.stationState, "boards", this.paths.board);
  }

  async startHelper() {
    await this.server?.stop(true);
    const { paths, radio, slots } = this;
    const run = async (command) => {
      if (command[0].endsWith("/blink")) this.blinks = command[1];
      else this.commands.push(command.join(" "));
      return { ok: true, output: command.at(-1) === "device" ? this.devices : "", errors: "" };
    };
    this.clock = new PatientClock();
    this.helper = new Helper({ paths, radio, slots, run, clock: this.clock, log: () => {} });
    await this.helper.start();
    this.server = serveHelper(paths.socket, this.helper);
  }

  /** Lets the helper's time pass. */
  until(check) {
    return eventually(async () => (await this.clock.pass(2000)) ?? check());
  }

  spawn() {
    return this.launch(["service", "--root", this.folder]);
  }

  async boot() {
    if (this.child) await this.stop();
    await this.startHelper();
    await this.start();
    await eventually(() => this.call("GET", "/system").catch(() => null));
    return this;
  }

  async close() {
    if (this.child) await this.stop("SIGKILL");
    await this.server?.stop(true);
  }
}
