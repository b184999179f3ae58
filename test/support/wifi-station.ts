// The Wi-Fi keeper on simulated time, with a stand-in for its radio.
import { WifiKeeper } from "../../services/system/wifi/keeper.ts";
import { FakeRadio, memoryFile, PatientClock } from "./machine.ts";

export const HOME = { ssid: "Home", password: "home password" };
export const MINUTE = 60_000;

export class WifiStation {
  radio = new FakeRadio();
  file = memoryFile();

  constructor(...routers) {
    for (const router of routers) this.radio.routers.set(router.ssid, router);
    this.boot();
  }

  boot() {
    Object.assign(this.radio, { joined: null, hotspot: null, openings: 0 });
    this.restartHelper();
  }

  /** The radio stays as it is. */
  restartHelper() {
    const { radio, file } = this;
    this.clock = new PatientClock();
    const hotspot = { name: "Holler-1", password: "ABCDEFGH" };
    this.keeper = new WifiKeeper({ radio, file, hotspot, clock: this.clock, log: () => {}, onChange: () => {} });
  }

  async choose(choice, ms = 30_000) {
    await this.keeper.choose(choice);
    await this.clock.pass(ms);
    return this;
  }

  async hand(network, ms = MINUTE) {
    await this.keeper.hand(network);
    await this.clock.pass(ms);
    return this;
  }
}
