import { REAL_CLOCK } from "../hal/clock.ts";
import { resolveLocal } from "../services/discovery/servers.ts";
import type { ServerRequest } from "../services/intercom/outcome.ts";
import { type Certificate, loadCertificate } from "../services/storage/certificate.ts";
import { Keeper, type TrunkSettings } from "../services/trunk/keeper.ts";
import { TrunkThread } from "../services/trunk/thread.ts";
import type { Key } from "./settings/schema.ts";
import type { Station } from "./station.ts";
import { trunkSettingsOf } from "./voice-settings.ts";

/** Keeps a station's trunk in line with its settings. */
export class StationMumble {
  private readonly thread: TrunkThread;
  private keeper: Keeper | null = null;
  private certificate: Promise<Certificate> | null = null;

  constructor(private readonly station: Station) {
    this.thread = new TrunkThread({
      clock: REAL_CLOCK,
      resolve: (host) => resolveLocal(station.network.mdns.bonjours, host),
      certificate: async () => {
        if (station.options.solo?.certificate) return station.options.solo.certificate;
        this.certificate ??= loadCertificate(station.data.mumbleCertificate, "Holler", "clientAuth");
        return this.certificate;
      },
      attach: (port) => void station.voice.call({ type: "trunk", port }),
    });
  }

  start(): void {
    this.keeper = new Keeper(this.station.intercom, this.thread, REAL_CLOCK);
    this.keeper.configure(this.settings);
    this.station.intercom.watch((state, previous) => {
      if (state.solo && state.preferences !== previous.preferences) this.keeper?.configure(this.settings);
    });
  }

  async ask(request: ServerRequest): Promise<string | null> {
    return this.keeper ? this.keeper.ask(request) : "the station is not running";
  }

  /** `set` are the keys that someone has just set. Saving the server again, even unchanged, tries it again now. */
  async follow(set: readonly Key[]): Promise<void> {
    const { settings } = this.station;
    this.keeper?.configure(this.settings, set.includes("mumble.url"));
    if (settings["mumble.url"] === "") await this.thread.stop();
  }

  async stop(): Promise<void> {
    this.keeper?.stop();
    this.keeper = null;
    await Promise.allSettled([this.thread.stop(), this.certificate]);
  }

  private get settings(): TrunkSettings {
    return trunkSettingsOf(this.station.settings, this.station.intercom.state);
  }
}
