import { panelOf, panelOptionsOf, soundSetupOf } from "./hardware-settings.ts";
import { changedKeys } from "./settings/editor.ts";
import { type Key, type Service, type Settings, settingOf } from "./settings/schema.ts";
import type { Station } from "./station.ts";

/** A microphone is never open without its light, so the old one is closed first and the new one is opened last. */
async function refit(station: Station, before: Settings, restarts: ReadonlySet<Service | undefined>): Promise<void> {
  const { settings, voice, panel, intercom, options } = station;
  const newPanel = restarts.has("panel") || !Bun.deepEquals(panelOf(before), panelOf(settings));
  const newSound = !options.onSound && (restarts.has("sound") || settings.board !== before.board);
  if (newSound) {
    await intercom.send({ type: "release" });
    const [old, { amplifier }] = [soundSetupOf(before), soundSetupOf(settings)];
    // The panel may want the amplifier's old pin now.
    const kept = Bun.deepEquals(old.amplifier, amplifier) ? amplifier : null;
    await voice.call({ type: "reopen", sound: { ...old, input: "none", amplifier: kept } });
  }
  if (newPanel) await panel.refit(options.createBoard(settings));
  const fault = newSound ? await voice.call({ type: "reopen", sound: soundSetupOf(settings) }) : null;
  if (newSound) intercom.report({ type: "fault", part: "sound", fault });
}

/** Brings a running station in line with new settings. A volume or channel that is `named` overrides the knob. */
export async function reconfigure(station: Station, written: Settings, named: readonly Key[]): Promise<void> {
  const { settings: before, intercom, voice, panel, data, options } = station;
  const next = options.adapt?.(written) ?? written;
  const changed = changedKeys(before, next);
  const restarts = new Set(changed.map((key) => settingOf(key).restarts));
  const isSet = (key: Key): boolean => changed.includes(key) || named.includes(key);
  station.settings = next;
  options.logbook.threshold = next["log.level"];
  if (changed.length > 0) options.logbook.log("info", "settings changed", { keys: changed.join(" ") });

  panel.options = panelOptionsOf(next);
  await refit(station, before, restarts);
  // Voice activation would never end the talk that it began before the restart.
  if (restarts.has("voice") && intercom.state.press?.by === "voice") await intercom.send({ type: "release" });
  await voice.call({ type: "retune", settings: station.voiceSettings });
  intercom.report({ type: "configured", name: next.name, buttonMode: next["button.mode"], hasRelay: panel.hasRelay });
  if (isSet("audio.volume")) await intercom.send({ type: "volume", volume: next["audio.volume"] });
  if (isSet("channel")) await intercom.send({ type: "join", channel: next.channel });
  data.reconfigure({ volume: next["audio.volume"], channel: next.channel }, intercom.state);
  if (changed.includes("group.passphrase")) await station.choosePassphrase();
  if (restarts.has("network")) {
    await station.guests.endAll("the station's network settings changed");
    await station.network.restart();
  } else if (restarts.has("web")) {
    station.web.listen();
  }
  if (changed.includes("plugins.deadline_ms")) await station.plugins.setHooks();
  await station.mumble.follow(named);
  await station.automation.follow([...changed, ...named]);
  await data.flush();
}
