import type { Resolve } from "../services/common/connection.ts";
import type { VoiceThread } from "../services/engine/voice/thread.ts";
import type { Intercom } from "../services/intercom/intercom.ts";
import type { ServerRequest } from "../services/intercom/outcome.ts";
import { Keeper, type TrunkSettings } from "../services/lines/mumble/keeper.ts";
import { type Certificate, loadCertificate } from "../services/system/storage/certificate.ts";
import type { StoredFile } from "../services/system/storage/stored-file.ts";
import type { Part } from "./parts.ts";
import type { Platform } from "./platform.ts";
import type { Change } from "./settings/change.ts";
import type { Settings } from "./settings/schema.ts";
import { trunkSettingsOf } from "./voice-settings.ts";

export interface MumbleNeeds {
  readonly intercom: Intercom;
  readonly voice: VoiceThread;
  readonly platform: Pick<Platform, "clock" | "createLine">;
  readonly resolve: Resolve;
  readonly certificateFile: StoredFile<Certificate>;
  /** A person's own, to be used instead of the station's. */
  readonly certificate?: Certificate | null;
  settings(): Settings;
}

/** Keeps a station's link to Mumble in line with its settings. */
export class StationMumble implements Part {
  private line: Awaited<ReturnType<Platform["createLine"]>> | null = null;
  private keeper: Keeper | null = null;
  private certificate: Promise<Certificate> | null = null;

  constructor(private readonly needs: MumbleNeeds) {}

  async start(): Promise<void> {
    const { intercom, voice, platform, resolve, certificate, certificateFile } = this.needs;
    this.line = await platform.createLine({
      clock: platform.clock,
      resolve,
      certificate: async () => {
        if (certificate) return certificate;
        this.certificate ??= loadCertificate(certificateFile, "Holler", "clientAuth");
        return this.certificate;
      },
      attach: (port) => void voice.call({ type: "trunk", port }),
    });
    this.keeper = new Keeper(intercom, this.line, platform.clock);
    this.keeper.configure(this.settings);
    intercom.watch((state, previous) => {
      if (state.solo && state.preferences !== previous.preferences) this.keeper?.configure(this.settings);
    });
  }

  /** Undefined once it has stopped. */
  ask(request: ServerRequest): Promise<string | null> | undefined {
    return this.keeper?.ask(request);
  }

  /** Saving the server again, even unchanged, tries it again now. */
  async apply({ settings, named }: Change): Promise<void> {
    this.keeper?.configure(this.settings, named.includes("mumble.url"));
    if (settings["mumble.url"] === "") await this.line?.stop();
  }

  async stop(): Promise<void> {
    this.keeper?.stop();
    this.keeper = null;
    await Promise.allSettled([this.line?.stop(), this.certificate]);
  }

  private get settings(): TrunkSettings {
    return trunkSettingsOf(this.needs.settings(), this.needs.intercom.state);
  }
}
