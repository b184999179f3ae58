import { randomBytes } from "node:crypto";
import type { Board } from "../hal/board.ts";
import { REAL_CLOCK } from "../hal/clock.ts";
import type { Logbook } from "../services/common/log.ts";
import { EventLog } from "../services/intercom/event-log.ts";
import { Intercom } from "../services/intercom/intercom.ts";
import { journal } from "../services/intercom/journal.ts";
import { initialState, intentOf } from "../services/intercom/state.ts";
import { problemsOf } from "../services/intercom/status.ts";
import { deriveGroupKey, KEY_BYTES, keyPairFrom, stationIdOf } from "../services/link/keys.ts";
import { type Keyring, keyringOf } from "../services/pairing/keyring.ts";
import { Panel } from "../services/panel/panel.ts";
import type { Plugins } from "../services/plugins/plugins.ts";
import { type Certificate, CertificateFile, loadCertificate } from "../services/storage/certificate.ts";
import { DataDirectory, type Stored } from "../services/storage/data-directory.ts";
import type { VoiceSettings } from "../services/voice/messages.ts";
import { VoiceThread } from "../services/voice/thread.ts";
import { isForIntercom, type ThreadEvent } from "../services/voice/thread-messages.ts";
import { Access, AccessFile } from "../services/web/access/access.ts";
import { Guests } from "../services/web/guests.ts";
import { Site } from "../services/web/site.ts";
import { StationAdministration } from "./administration.ts";
import { StationAutomation } from "./automation.ts";
import { ClaimCodeFile } from "./claim-code.ts";
import { panelOptionsOf, soundSetupOf } from "./hardware-settings.ts";
import type { StationSystem } from "./installed/system.ts";
import { StationMumble } from "./mumble.ts";
import { Network } from "./network.ts";
import { pluginsOf } from "./plugins.ts";
import type { SettingsFile } from "./settings/file.ts";
import type { Settings } from "./settings/schema.ts";
import { voiceSettingsOf } from "./voice-settings.ts";
import { Web } from "./web.ts";

export interface StationOptions {
  /** What `file` says at the start. */
  readonly settings: Settings;
  readonly file: SettingsFile;
  readonly dataDirectory: string;
  /** A second folder of plugins. */
  readonly morePlugins?: string;
  readonly logbook: Logbook;
  createBoard(settings: Settings): Board;
  /** The audio thread has died, and the station is of no more use. */
  onCrash(cause: string): void;
  /** After a restore or a reset, or when asked, the station must be stopped, and a new one started. */
  onRestart(): void;
  /** If given, it stands in for the speaker, and `speak` for the microphone. */
  onSound?(samples: Int16Array): void;
  /** One person's client for the server in `mumble.url`. It opens no port, and uses no group's key. */
  readonly solo?: { readonly certificate: Certificate | null };
  /** Whether the state has the speaker's level. */
  readonly metered?: boolean;
  /** Gives the settings to run with, for those that the file has. */
  adapt?(settings: Settings): Settings;
  /** For a station that systemd runs from the .deb or the image. */
  createSystem?(station: Station): StationSystem;
}

interface Loaded {
  readonly data: DataDirectory;
  readonly stored: Stored;
  readonly access: Access;
  readonly keyring: Keyring | null;
  /** Found before there was a queue to report to. */
  readonly faults: Readonly<Record<string, string>>;
}

async function passphraseKeyOf({ "group.passphrase": passphrase }: Settings): Promise<Buffer | null> {
  return passphrase === "" ? null : deriveGroupKey(passphrase);
}

/** One station's parts, wired together. */
export class Station {
  settings: Settings;
  codec = "";
  droppedPackets = 0;
  keyring: Keyring | null;
  readonly data: DataDirectory;
  readonly voice: VoiceThread;
  readonly intercom: Intercom;
  readonly panel: Panel;
  readonly events: EventLog;
  readonly guests: Guests;
  readonly web: Web;
  readonly network: Network;
  readonly admin: StationAdministration;
  readonly automation: StationAutomation;
  readonly mumble: StationMumble;
  readonly plugins: Plugins;
  readonly system: StationSystem | undefined;
  private readonly site: Site;
  private readonly claimCode: ClaimCodeFile;
  private readonly panelStarted = Promise.withResolvers<void>();
  private securing = Promise.resolve();

  /** If it throws, nothing is left running. */
  static async start(given: StationOptions): Promise<Station> {
    const options = { ...given, settings: given.adapt?.(given.settings) ?? given.settings };
    const { settings, dataDirectory } = options;
    const faults: Record<string, string> = {};
    let report = (part: string, fault: string | null): void => {
      if (fault === null) delete faults[part];
      else faults[part] = fault;
    };
    const configured = { volume: settings["audio.volume"], channel: settings.channel };
    const unattended = options.createSystem !== undefined;
    const data = new DataDirectory(
      dataDirectory,
      configured,
      (part, fault) => report(part, fault),
      REAL_CLOCK,
      unattended,
    );
    const [stored, passphraseKey] = await Promise.all([data.load(), passphraseKeyOf(settings)]);
    const access = new Access(data.file("access.json", AccessFile));
    await access.load();
    const keyring = options.solo ? keyringOf(randomBytes(KEY_BYTES)) : data.pairings.choose(passphraseKey);
    let station: Station | undefined;
    try {
      station = new Station(options, { data, stored, access, keyring, faults });
      const { intercom } = station;
      report = (part, fault) => intercom.report({ type: "fault", part, fault });
      data.watch();
      await station.run(stored);
      return station;
    } catch (error) {
      await (station ? station.stop() : data.close());
      throw error;
    }
  }

  private constructor(
    readonly options: StationOptions,
    { data, stored, access, keyring, faults }: Loaded,
  ) {
    const { settings, logbook } = options;
    const [{ log }, { secretKey, preferences, dials, rulings }] = [logbook, stored];
    this.settings = settings;
    this.data = data;
    this.keyring = keyring;
    const board = options.createBoard(settings);
    const own = { id: stationIdOf(keyPairFrom(secretKey).publicKey), name: settings.name, paired: keyring !== null };
    const fitted = { buttonMode: settings["button.mode"], relay: board.hasRelay ? "off" : "absent" } as const;
    // The callee of an earlier visit may have been on another server.
    const solo = options.solo && { solo: true, callee: null };
    const state = initialState({ ...own, ...fitted, preferences, ...dials, ...solo, faults }, rulings);
    for (const problem of problemsOf(state)) log("warn", "problem", { problem });

    const current = (): Settings => this.settings;
    const voice = new VoiceThread((event) => this.onVoiceEvent(event), options.onCrash);
    const intercom = new Intercom(
      state,
      (request) => voice.call(request),
      (request) => this.mumble.ask(request),
    );
    [this.voice, this.intercom] = [voice, intercom];
    intercom.watch(journal(log));
    intercom.watch((now, previous) => data.keep(now, previous));
    this.panel = new Panel(intercom, board, REAL_CLOCK, panelOptionsOf(settings));
    this.events = new EventLog(intercom, REAL_CLOCK);
    this.guests = new Guests(() => ({
      secretKey,
      keyring: this.keyring,
      settings: voiceSettingsOf(this.settings),
      state: intercom.state,
      binding: this.network.binding,
    }));
    this.admin = new StationAdministration(this);
    this.automation = new StationAutomation(this);
    this.mumble = new StationMumble(this);
    this.plugins = pluginsOf(this);
    this.claimCode = new ClaimCodeFile(options.dataDirectory, log);
    this.system = options.createSystem?.(this);
    const { panel, events, guests, admin, automation, plugins, system } = this;
    this.site = new Site({
      ...{ intercom, panel, events, guests, access, admin, automation, plugins, system, log },
      clock: REAL_CLOCK,
      hasPanel: settings.board === "pi",
      token: () => this.settings["web.token"],
      allowedHosts: () => this.settings["web.hosts"],
      https: () => this.web.https,
      keyringSaved: () => data.pairings.file.flush(),
      showClaimCode: (code) => this.claimCode.show(code),
    });
    this.web = new Web({
      intercom,
      log,
      fetch: this.site.fetch,
      settings: current,
      onMove: () => this.network.announce(),
    });
    this.network = new Network(current, intercom, voice, this.web);
  }

  get voiceSettings(): VoiceSettings {
    const { solo, metered, onSound } = this.options;
    const settings = { ...voiceSettingsOf(this.settings), solo: solo !== undefined, metered };
    return onSound ? { ...settings, source: "live" } : settings;
  }

  speak(samples: Int16Array): void {
    void this.voice.call({ type: "samples", samples });
  }

  /** Moves to the group that goes with the passphrase in the settings. */
  async choosePassphrase(): Promise<void> {
    const passphraseKey = await passphraseKeyOf(this.settings);
    const { pairings } = this.data;
    const keyring = pairings.choose(passphraseKey);
    // Late news of the old group must not be stored as the new one's.
    pairings.suspend();
    await this.voice.call({ type: "adopt", keyring });
    pairings.choose(passphraseKey);
  }

  /** Ends any talk, says goodbye and saves. */
  async stop(): Promise<void> {
    this.system?.stop();
    // First, so that they can still send what they like as they shut down.
    await this.plugins.stop();
    await this.admin.close();
    await Promise.all([this.automation.stop(), this.mumble.stop(), this.network.stop()]);
    this.web.stop();
    this.site.stop();
    // The light stays on for as long as the microphone may be open.
    await Promise.all([this.voice.stop(), this.guests.endAll("the station stopped")]);
    await this.panel.stop();
    await Promise.all([this.securing, this.claimCode.settled]);
    await this.data.close();
  }

  private async run({ secretKey, rulings, peers }: Stored): Promise<void> {
    const { settings, keyring, voice, intercom, options } = this;
    const sound = options.onSound
      ? "streamed"
      : soundSetupOf({ ...settings, "audio.input": "none", "audio.output": "none" });
    const setup = {
      secretKey,
      keyring,
      settings: this.voiceSettings,
      intent: intentOf(intercom.state),
      rulings,
      sound,
      realTime: sound !== "streamed" && process.platform === "linux",
    } as const;
    voice.spawn();
    const error = await voice.call({ type: "start", setup });
    if (error) throw new Error(error);
    const fault = options.onSound ? null : await voice.call({ type: "reopen", sound: soundSetupOf(settings) });
    // An owner mends settings on the page, so that must come up. An installed station has no terminal to tell.
    if (fault && !intercom.state.access.claimed && !this.system) throw new Error(fault);
    intercom.report({ type: "fault", part: "sound", fault });
    // Before anything can ask for a press.
    this.panel.start();
    this.panelStarted.resolve();
    if (!options.solo) await this.network.start(peers);
    const { id, name, channel } = intercom.state;
    const { board, "audio.input": input, "audio.output": output } = settings;
    options.logbook.log("info", "station started", {
      id,
      name,
      channel,
      board,
      input,
      output,
      port: this.network.voicePort,
    });
    this.system?.start();
    this.mumble.start();
    if (options.solo) return;
    await this.automation.start();
    await this.plugins.reload();
    this.securing = this.web.secureWith(
      loadCertificate(this.data.file("certificate.json", CertificateFile), `holler-${id}.local`),
    );
  }

  private onKeyring(keyring: Keyring | null): void {
    if (keyring && keyring.key === this.keyring?.key) this.guests.adopt(keyring);
    else void this.guests.endAll("the station left its group");
    this.keyring = keyring;
    this.data.pairings.keep(keyring);
    void this.automation.follow([]);
  }

  private onVoiceEvent(event: ThreadEvent): void {
    const { log } = this.options.logbook;
    if (event.type === "talk-limit")
      log("warn", "talk limit reached", { seconds: this.settings["audio.talk_limit_s"] });
    if (event.type === "voice") void this.panelStarted.promise.then(() => this.intercom.report(event));
    else if (isForIntercom(event)) this.intercom.report(event);
    else if (event.type === "samples") this.options.onSound?.(event.samples);
    else if (event.type === "keyring") this.onKeyring(event.keyring);
    else if (event.type === "data") this.plugins.onData(event.from, event.letter);
    else if (event.type === "hook-missed") this.plugins.onMiss(event.descriptor);
    else if (event.type === "twin") this.admin.leaveIdentity();
    else if (event.type === "listening") this.network.voicePort = event.port;
    else if (event.type === "stranger") log("warn", "a station has another passphrase", { address: event.address });
    else if (event.type === "complexity")
      log("info", "mixer changed its complexity", {
        complexity: event.complexity,
        load: Math.round(100 * event.share),
      });
    else if (event.type === "dropped") {
      this.droppedPackets += event.count;
      log("debug", "packets dropped", { count: event.count });
    } else {
      this.codec = `${event.version} (${event.build})`;
      log("info", "codec loaded", { build: event.build, version: event.version });
      if (!event.speex && this.settings["audio.enhance"])
        log("info", "no gain control, noise suppression or echo cancelling", { missing: "libspeexdsp1" });
    }
  }
}
