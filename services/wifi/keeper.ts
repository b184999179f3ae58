// Decides what the radio does: which network it joins, and when it opens the set-up hotspot.
import { Backoff } from "../../hal/backoff.ts";
import { Alarm, type Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { Log } from "../common/log.ts";
import { printable } from "../common/text.ts";
import type { Store } from "../storage/stored-file.ts";
import { KnownNetworks, type WifiFile } from "./known-networks.ts";
import type { Hotspot, JoinFailure, WifiChoice, WifiNetwork, WifiView } from "./network.ts";
import type { Radio } from "./radio.ts";

const LOOK_MS = 2000;
/** Lets the answer reach the phone before its network goes. */
const ANSWER_MS = 1500;
/** For Ethernet to come up, and for a radio that roams to come back by itself. */
const [CABLE_MS, ROAMING_MS] = [20_000, 6000];
const PAUSES = { firstMs: 2000, longestMs: 15_000 };
/** The radio cannot look for a network while it is a hotspot. A phone that is on it puts the look off, but not for ever. */
const [HOTSPOT_TURN_MS, VISITED_TURN_MS] = [120_000, 600_000];
const BY_HAND_MS = 600_000;
/** No switch takes this long after a power cut, so the station has been carried away from its cable. */
const UNPLUGGED_MS = 300_000;

const MESSAGES: Record<JoinFailure, (name: string) => string> = {
  "wrong password": (name) => `wrong password for ${name}`,
  "not found": (name) => `cannot find ${name}`,
  "no address": (name) => `${name} gives this station no address`,
  failed: (name) => `cannot join ${name}`,
};

export interface KeeperOptions {
  readonly radio: Radio;
  readonly file: Store<WifiFile>;
  readonly clock: Clock;
  readonly log: Log;
  readonly hotspot: Hotspot;
  onChange(): void;
}

export class WifiKeeper {
  view: WifiView;
  /** Why the radio does not do as it is told. */
  fault: string | null = null;
  private readonly wanted = { rejoin: false, scan: false };
  private readonly known: KnownNetworks;
  private readonly next: Alarm;
  private readonly backoff = new Backoff(PAUSES);
  private readonly startedAt: number;
  private wiredAt: number;
  private onlineAt = Number.NEGATIVE_INFINITY;
  private openedAt = 0;
  private byHandUntil = 0;
  private isReset = false;
  private busy = false;

  constructor(private readonly options: KeeperOptions) {
    this.known = new KnownNetworks(options.file);
    const { networks, country } = this.known.now;
    this.view = { mode: "idle", ssid: networks.at(0)?.ssid ?? null, country, failure: null, sightings: [] };
    this.startedAt = options.clock.now();
    this.wiredAt = this.startedAt;
    this.next = new Alarm(options.clock, () => void this.look());
    this.next.set(0);
  }

  get hasNetwork(): boolean {
    return this.known.now.networks.length > 0;
  }

  /** Resolves once the choice is on the card. The joining comes after that. */
  choose(choice: WifiChoice): Promise<void> {
    const saved = this.known.choose(choice);
    this.startOver(choice.ssid);
    return saved;
  }

  setCountry(country: string): Promise<void> {
    this.isReset = false;
    this.show({ country });
    return this.known.change({ country });
  }

  forget(): Promise<void> {
    this.startOver(null);
    return this.known.change({ networks: [], settled: false });
  }

  scan(): void {
    this.wanted.scan = true;
  }

  /** For someone who stands at the station. */
  openHotspot(): void {
    this.byHandUntil = this.options.clock.now() + BY_HAND_MS;
  }

  private startOver(ssid: string | null): void {
    this.wanted.rejoin = true;
    this.byHandUntil = 0;
    this.show({ ssid, failure: null, country: this.known.now.country });
    if (!this.busy) this.next.set(ANSWER_MS);
  }

  private show(changes: Partial<WifiView>): void {
    const view = { ...this.view, ...changes };
    if (Bun.deepEquals(view, this.view)) return;
    if (view.mode !== this.view.mode) this.options.log("info", "Wi-Fi", { mode: view.mode, ssid: view.ssid });
    this.view = view;
    this.options.onChange();
  }

  private async look(): Promise<void> {
    const { clock, log, onChange } = this.options;
    this.busy = true;
    const fault = await this.act().then(() => null, messageOf);
    if (fault !== null && fault !== this.fault) log("warn", "Wi-Fi", { problem: fault });
    // The network manager starts beside us, and is given time.
    const shown = clock.now() - this.startedAt > 3 * CABLE_MS ? fault : null;
    if (shown !== this.fault) {
      this.fault = shown;
      onChange();
    }
    this.busy = false;
    this.next.set(LOOK_MS);
  }

  private async act(): Promise<void> {
    const { radio, clock } = this.options;
    const links = radio.links();
    if (links.wired) this.wiredAt = clock.now();
    if (links.wired && !this.known.now.settled) await this.known.change({ settled: true });
    if (!links.hasAdapter) {
      this.isReset = false;
      return this.show({ mode: "no adapter" });
    }
    if (!this.isReset || this.wanted.rejoin) return this.reset();
    if (this.view.mode === "hotspot") return this.tendHotspot();
    if (clock.now() < this.byHandUntil) {
      await this.survey();
      return this.open();
    }
    if (this.wanted.scan) await this.survey();
    if (links.wifi) {
      this.onlineAt = clock.now();
      return this.show({ mode: "joined" });
    }
    if (clock.now() - this.onlineAt < ROAMING_MS) return;
    if (this.view.mode !== "idle") this.show({ mode: "idle" });
    if (!this.needsHotspot() && !(this.hasNetwork && this.backoff.isDue(clock.now()))) return;
    if (await this.joinAny()) return;
    this.backoff.fail(clock.now());
    if (this.needsHotspot() && !this.wanted.rejoin) await this.open();
  }

  /** Never for a station that is waiting for a Wi-Fi network that it has been on. */
  private needsHotspot(): boolean {
    const { networks, settled } = this.known.now;
    const unpluggedMs = this.options.clock.now() - this.wiredAt;
    if (this.options.radio.links().wired || unpluggedMs < CABLE_MS) return false;
    if (!settled) return true;
    const isLost = unpluggedMs >= UNPLUGGED_MS || this.view.failure?.cause === "wrong password";
    return isLost && !networks.some(({ proven }) => proven);
  }

  /** Also after a restart of this program, which may have left the hotspot open. */
  private async reset(): Promise<void> {
    const { radio } = this.options;
    const { country } = this.known.now;
    const { rejoin } = this.wanted;
    this.wanted.rejoin = false;
    this.isReset = true;
    await radio.closeHotspot();
    if (rejoin) await radio.leave();
    this.onlineAt = Number.NEGATIVE_INFINITY;
    this.backoff.reset();
    this.show({ mode: "idle" });
    if (country) await radio.setCountry(country);
  }

  private async survey(): Promise<void> {
    this.wanted.scan = false;
    this.show({ sightings: await this.options.radio.scan() });
  }

  private async joinAny(): Promise<boolean> {
    await this.survey();
    let rejected = false;
    for (const network of this.known.now.networks) {
      const cause = await this.join(network);
      // The choice that it tried is no longer the latest.
      if (this.wanted.rejoin) return false;
      if (cause === null) return this.settleOn(network, rejected);
      // Of two failures, that of the latest choice is the one to mend.
      if (network === this.known.now.networks[0]) this.showFailure(network.ssid, cause);
      rejected = cause === "wrong password";
    }
    this.show({ mode: "idle", ssid: this.known.now.networks.at(0)?.ssid ?? null });
    return false;
  }

  private showFailure(ssid: string, cause: JoinFailure): void {
    const isWpa3 = this.view.sightings.some((seen) => seen.ssid === ssid && seen.security === "wpa3");
    const hint = isWpa3 && cause !== "no address" ? "; a Pi's own radio needs the router to allow WPA2" : "";
    this.show({ failure: { ssid, cause, message: MESSAGES[cause](printable(ssid)) + hint } });
  }

  private async join(network: WifiNetwork): Promise<JoinFailure | null> {
    const seen = this.view.sightings.find(({ ssid }) => ssid === network.ssid);
    if (!seen && !network.hidden) return "not found";
    if (seen && seen.security !== "open" && network.password === "") return "wrong password";
    this.show({ mode: "joining", ssid: network.ssid });
    return this.options.radio.join(network, seen);
  }

  private async settleOn(network: WifiNetwork, laterWasRejected: boolean): Promise<true> {
    this.onlineAt = this.options.clock.now();
    this.backoff.reset();
    this.show({ mode: "joined", failure: network === this.known.now.networks[0] ? null : this.view.failure });
    await this.known.noteJoined(network, laterWasRejected);
    return true;
  }

  private async open(): Promise<void> {
    const { radio, hotspot, clock } = this.options;
    // If this fails half way, the next look begins by closing it.
    this.isReset = false;
    await radio.openHotspot(hotspot);
    this.isReset = true;
    this.openedAt = clock.now();
    this.show({ mode: "hotspot" });
  }

  private async tendHotspot(): Promise<void> {
    const { radio, clock } = this.options;
    const openMs = clock.now() - this.openedAt;
    if (clock.now() < this.byHandUntil) return;
    if (!this.needsHotspot()) return this.reset();
    if (openMs < HOTSPOT_TURN_MS || (openMs < VISITED_TURN_MS && (await radio.hasVisitors()))) return;
    return this.reset();
  }
}
