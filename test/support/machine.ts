// Stand-ins for what the helper drives: a radio with the routers in its reach, two slots, and a file.
import { ManualClock } from "./clock.ts";

export class FakeRadio {
  hasAdapter = true;
  wired = false;
  visitors = false;
  /** By name: { password, hidden }. */
  routers = new Map();
  joined = null;
  hotspot = null;
  rescue = null;
  openings = 0;
  joins = 0;
  country = null;

  links() {
    if (!this.routers.has(this.joined)) this.joined = null;
    return { hasAdapter: this.hasAdapter, wired: this.wired, wifi: this.joined !== null };
  }

  async setCountry(country) {
    this.country = country;
  }

  async scan() {
    if (this.hotspot || this.rescue) throw new Error("an access point cannot scan");
    const named = [...this.routers].filter(([, { hidden }]) => !hidden);
    return named.map(([ssid, { password }]) => ({ ssid, signal: 70, security: password ? "wpa2" : "open" }));
  }

  async join({ ssid, password, ipv4 }) {
    this.joins++;
    await this.joining;
    this.ipv4 = ipv4;
    const router = this.routers.get(ssid);
    this.joined = router?.password === password ? ssid : null;
    if (!router) return "not found";
    return this.joined ? null : "wrong password";
  }

  joinRescue({ name, password }) {
    return this.join({ ssid: name, password });
  }

  joinedName() {
    return this.joined;
  }

  async leave() {
    this.joined = null;
  }

  async openHotspot(hotspot) {
    Object.assign(this, { hotspot, joined: null, openings: this.openings + 1 });
  }

  /** Radios that share their `routers` see it. */
  async openRescue(rescue) {
    Object.assign(this, { rescue, joined: null }).routers.set(rescue.name, rescue);
  }

  async closeHotspot() {
    this.routers.delete(this.rescue?.name);
    this.rescue = null;
    this.hotspot = null;
  }

  async hasVisitors() {
    return this.visitors;
  }
}

export class FakeSlots {
  slot = "A";
  onTrial = false;
  installed = null;

  current = async () => this.slot;
  isOnTrial = async () => this.onTrial;

  async confirm() {
    this.onTrial = false;
  }

  async install(bundle, onPercent) {
    onPercent(40);
    await this.installing;
    if (this.refusal) throw new Error(this.refusal);
    this.installed = await Bun.file(bundle).bytes();
  }
}

export function memoryFile() {
  return {
    content: null,
    save(content) {
      this.content = content;
    },
    flush: async () => null,
  };
}

/** For code that awaits between its timers. */
export class PatientClock extends ManualClock {
  async pass(ms) {
    for (let left = ms; left > 0; left -= 500) {
      this.run(500);
      await new Promise(setImmediate);
    }
  }
}
