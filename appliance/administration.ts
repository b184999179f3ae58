import type { LogEntry } from "../services/common/log.ts";
import { handle } from "../services/intercom/handler.ts";
import { keyPairFrom, stationIdOf } from "../services/link/keys.ts";
import { withPath } from "../services/mumble/url.ts";
import { findPlugins } from "../services/plugins/folders.ts";
import type { Contents } from "../services/storage/backup.ts";
import type { Diagnostics, Field } from "../services/web/answers.ts";
import type { Administration } from "../services/web/host.ts";
import { Refused } from "../services/web/route.ts";
import { diagnosticsOf } from "./diagnostics.ts";
import { reconfigure } from "./reconfigure.ts";
import { type Revision, refuseFields, SettingsEditor } from "./settings/editor.ts";
import { formOf, nestedSettings } from "./settings/form.ts";
import { isKey, KEYS, type Key, type Settings, settingOf } from "./settings/schema.ts";
import type { Station } from "./station.ts";

/** Without these the station could be out of reach, deaf or, with a relay, holding a door open. */
function outlivesReset(key: Key): boolean {
  return ["sound", "panel", "network", "web"].includes(settingOf(key).restarts ?? "");
}

/** Looks after a running station for the web service, one change at a time. */
export class StationAdministration implements Administration {
  private readonly editor: SettingsEditor;
  private queue: Promise<unknown> = Promise.resolve();
  private ending = false;

  constructor(private readonly station: Station) {
    this.editor = new SettingsEditor(station.options.file, () => ({
      voice: station.network.voicePort,
      http: station.web.port,
      https: station.web.https?.port,
    }));
  }

  config(): object {
    return nestedSettings(this.station.settings);
  }

  form(): Field[] {
    return formOf(this.station.settings, this.editor.lockOf);
  }

  diagnostics(): Diagnostics {
    return diagnosticsOf(this.station);
  }

  logs(): readonly LogEntry[] {
    return this.station.options.logbook.entries;
  }

  patchConfig(changes: Readonly<Record<string, unknown>>): Promise<void> {
    return this.inTurn(async () => {
      const { station, editor } = this;
      const revision = await editor.prepare(changes, station.settings);
      const { next, named } = revision;
      const { refusal } = handle(station.intercom.state, { type: "join", channel: next.channel });
      if (refusal && next.channel !== station.settings.channel) refuseFields(new Map([["channel", refusal.message]]));
      await editor.commit(revision);
      await reconfigure(station, next, named);
    });
  }

  /** Takes up settings that are not to be written to the file. */
  apply(settings: Settings): Promise<void> {
    return this.inTurn(() => reconfigure(this.station, settings, []));
  }

  async linkTo(path: string): Promise<void> {
    const url = this.station.settings["mumble.url"];
    if (url === "" || this.station.intercom.state.mumble.fault) throw new Refused(409, "set mumble.url first");
    await this.patchConfig({ "mumble.url": withPath(url, path) });
  }

  backUp(): Promise<Contents> {
    return this.inTurn(async () => ({
      settings: this.station.options.file.written() as Contents["settings"],
      data: await this.station.data.snapshot(),
    }));
  }

  restore({ settings, data }: Contents): Promise<void> {
    return this.inTurn(async () => {
      const unknown = Object.keys(settings).find((key) => !isKey(key));
      if (unknown) throw new Refused(400, "the backup has settings from a later release; update this station first");
      const revision = await this.revise(KEYS, (key) => settings[key] ?? null);
      const { secretKey } = data["identity.json"];
      const isAnother =
        stationIdOf(keyPairFrom(Buffer.from(secretKey, "hex")).publicKey) !== this.station.intercom.state.id;
      await this.restartAfter(revision, "restoring a backup", isAnother, () => this.station.data.restore(data));
    });
  }

  reset(): Promise<void> {
    return this.inTurn(async () => {
      const revision = await this.revise(
        KEYS.filter((key) => !outlivesReset(key)),
        () => null,
      );
      await this.restartAfter(revision, "factory reset", true, async () => {
        await this.station.system?.eraseOthers();
        // They are the owner's work, so they stay. They must not listen in the next owner's home.
        const { paths } = await findPlugins(this.station.plugins.view.folders, Number.POSITIVE_INFINITY);
        await this.station.data.erase([...paths.keys()]);
      });
    });
  }

  restart(why = "home automation asked"): void {
    const { logbook, onRestart } = this.station.options;
    const begin = async (): Promise<void> => {
      this.ending = true;
      logbook.log("info", `restarting, as ${why}`);
      onRestart();
    };
    // It is refused only if the station is ending anyway.
    this.inTurn(begin).catch(() => undefined);
  }

  /** For when another station has the same one, as after a card was copied. */
  leaveIdentity(): void {
    const { data, intercom, options } = this.station;
    const renew = async (): Promise<void> => {
      const failure = await data.renewIdentity();
      const fault = failure && `another station has the same one, but ${failure}`;
      intercom.report({ type: "fault", part: "identity", fault });
      if (fault) return;
      this.ending = true;
      options.logbook.log("warn", "restarting with a new identity, as another station has this one");
      options.onRestart();
    };
    this.inTurn(renew).catch(() => undefined);
  }

  /** Resolves once no change is under way, and takes no more. */
  async close(): Promise<void> {
    this.ending = true;
    await this.queue;
  }

  private revise(keys: readonly Key[], valueFor: (key: Key) => unknown): Promise<Revision> {
    const open = keys.filter((key) => this.editor.lockOf(key) === null);
    return this.editor.prepare(Object.fromEntries(open.map((key) => [key, valueFor(key)])), this.station.settings);
  }

  /** All of it is on the card before the request is answered. */
  private async restartAfter(
    revision: Revision,
    why: string,
    endsIdentity: boolean,
    work: () => Promise<void>,
  ): Promise<void> {
    const { logbook, onRestart } = this.station.options;
    await this.editor.commit(revision);
    this.ending = true;
    logbook.log("warn", why);
    await Promise.all([work(), this.station.automation.stop(endsIdentity)]).finally(onRestart);
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(() => {
      if (this.ending) throw new Refused(503, "the station is restarting; try again in a moment");
      return work();
    });
    this.queue = result.catch(() => undefined);
    return result;
  }
}
