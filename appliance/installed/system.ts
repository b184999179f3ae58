// Joins a running station to the machine around it: the helper's news become state, and the page's wishes go to the helper.
import { readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ON_AIR_LIGHT } from "../../hal/board.ts";
import { messageOf } from "../../hal/errors.ts";
import type { HelperClient } from "../../services/helper/client.ts";
import type { HelperView, SystemView } from "../../services/helper/view.ts";
import type { State } from "../../services/intercom/state.ts";
import type { Health } from "../../services/update/view.ts";
import type { System } from "../../services/web/host.ts";
import { Refused } from "../../services/web/route.ts";
import type { WifiChoice } from "../../services/wifi/network.ts";
import type { Station } from "../station.ts";
import { CARD_LOOK_MS } from "./card.ts";
import { type InstalledSettings, OWN_FILE } from "./settings.ts";

/** An update must not break any of these. */
const VITAL = [
  "input",
  "output",
  "sound",
  "gpio",
  ON_AIR_LIGHT,
  "button",
  "knob",
  "display",
  "web",
  "network",
  "SD card",
  OWN_FILE,
];
const PAGE_MS = 30_000;

export class StationSystem implements System {
  private news: HelperView | null = null;
  private readonly stopping = new AbortController();
  private readonly run = crypto.randomUUID();
  private timer: Timer | undefined;

  constructor(
    private readonly station: Station,
    private readonly helper: HelperClient,
    private readonly settings: InstalledSettings,
  ) {}

  start(): void {
    const { intercom, options } = this.station;
    const { log } = options.logbook;
    this.report(this.settings.faults);
    intercom.watch((state, previous) => this.onState(state, previous));
    void this.helper.follow((view) => this.onView(view), this.stopping.signal);
    this.timer = setInterval(
      () => void this.look().catch((error) => log("warn", "helper", { cause: messageOf(error) })),
      CARD_LOOK_MS,
    );
  }

  stop(): void {
    this.stopping.abort();
    clearInterval(this.timer);
  }

  view(): SystemView {
    if (!this.news) throw new Refused(503, "the station's helper does not answer");
    return { wifi: this.news.wifi, update: this.news.update };
  }

  joinWifi(choice: WifiChoice): Promise<void> {
    return this.helper.ask("/wifi/join", choice);
  }

  askFor(action: "reboot" | "wifi/forget" | "wifi/scan"): Promise<void> {
    return this.helper.ask(`/${action}`);
  }

  upload(place: URLSearchParams, piece: Uint8Array): Promise<void> {
    return this.helper.ask(`/update/piece?${place}`, piece);
  }

  async install(): Promise<void> {
    await this.helper.ask("/update/install", await this.health());
  }

  /** For a factory reset: what this card was in other boards goes too. */
  async eraseOthers(): Promise<void> {
    const own = this.station.options.dataDirectory;
    const all = (await readdir(dirname(own))).map((name) => join(dirname(own), name));
    for (const other of all.filter((path) => path !== own)) await rm(other, { recursive: true, force: true });
    await this.settings.eraseBroken();
  }

  private async look(): Promise<void> {
    await this.settings.catchUp();
    this.report(this.settings.faults);
    this.showHotspot();
    if (this.settings.cardHasChanged) this.station.admin.restart("holler.toml has changed");
    else if (this.news?.update?.phase === "trial") await this.helper.ask("/update/health", await this.health());
  }

  private async health(): Promise<Health> {
    const { voice, web, intercom } = this.station;
    // The page is the only way to the next update.
    const page = fetch(`http://127.0.0.1:${web.port}/page.js`, { signal: AbortSignal.timeout(PAGE_MS) });
    const served = await page.then(async (answer) => answer.ok && (await answer.bytes()).length > 0).catch(() => false);
    const beats = await voice.isRunning();
    const { faults, network, wifi } = intercom.state;
    const online = network.kind !== "none" && !wifi?.hotspot;
    const checks = Object.entries({ page: served, "audio thread": beats, online });
    const failing = [...VITAL.filter((part) => part in faults), ...checks.flatMap(([name, ok]) => (ok ? [] : [name]))];
    return { run: this.run, failing };
  }

  private report(faults: Readonly<Record<string, string | null>>): void {
    const { intercom } = this.station;
    const changed = Object.entries(faults).filter(([part, fault]) => fault !== (intercom.state.faults[part] ?? null));
    for (const [part, fault] of changed) intercom.report({ type: "fault", part, fault });
  }

  private onView(view: HelperView | null): void {
    const faults: Record<string, string> = view?.faults ?? { helper: "it does not answer" };
    const former = ["helper", ...Object.keys(this.news?.faults ?? {})].map((part) => [part, null]);
    this.news = view;
    this.report({ ...Object.fromEntries(former), ...faults });
    this.showHotspot();
  }

  /** A station outside the house tells nobody the password. */
  private showHotspot(): void {
    const { intercom, web, settings } = this.station;
    const { wifi, hotspot = null } = this.news ?? {};
    const offered = settings["knob.set_up"] ? hotspot : null;
    const shown = wifi && wifi.mode !== "no adapter" ? { hotspot: offered } : null;
    if (Bun.deepEquals(shown, intercom.state.wifi)) return;
    intercom.report({ type: "wifi", wifi: shown });
    web.serveHotspot(offered !== null);
  }

  private onState(state: State, previous: State): void {
    if (state.hotspotRequests !== previous.hotspotRequests) this.helper.ask("/wifi/hotspot").catch(() => undefined);
    const isReleased = state.gesture !== previous.gesture && state.gesture?.type === "release" && state.gesture.byHand;
    if (isReleased) this.sayHotspot(state);
  }

  /** A station with no display has only its voice for the password. */
  private sayHotspot({ wifi, faults, access, announcement }: State): void {
    const { settings, automation } = this.station;
    const isShown = settings["display.required"] && !("display" in faults);
    if (!wifi?.hotspot || isShown || access.claim || announcement) return;
    const spelt = (text: string): string => [...text].join(". ");
    const trouble = faults["Wi-Fi"] ? `${faults["Wi-Fi"]}. ` : "";
    const text = `${trouble}Join the network Holler, ${spelt(wifi.hotspot.name.slice(-4))}. Its password, in capitals, is: ${spelt(wifi.hotspot.password)}.`;
    void automation.announcer.announce({ text, voice: "en", audience: "here", urgent: true });
  }
}
