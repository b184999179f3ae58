import { hideOwnPassword } from "./password/own-file.ts";
import { Station, type StationOptions } from "./station.ts";

/** Lets the answer to the request that asked for a restart reach its sender. */
const ANSWER_MS = 300;

export interface Keeping extends Omit<StationOptions, "settings" | "onRestart"> {
  onStarted?(station: Station): void | Promise<void>;
  /** The settings for a fresh start, if reading the file is not enough. */
  reload?(): Promise<StationOptions["settings"]>;
}

/** Runs a station until `ended`, and starts it afresh when it asks for that. Throws if it cannot start. */
export async function keepRunning(
  options: Keeping,
  first: StationOptions["settings"],
  ended: Promise<unknown>,
): Promise<void> {
  for (let settings = first; ; ) {
    const restart = Promise.withResolvers<true>();
    const onRestart = (): void => void setTimeout(restart.resolve, ANSWER_MS, true);
    options.logbook.open(settings["log.level"]);
    if (!options.createSystem && !options.solo)
      settings = await hideOwnPassword(options.file, settings, options.dataDirectory, options.logbook.log);
    const station = await Station.start({ ...options, settings, onRestart });
    await options.onStarted?.(station);
    const again = await Promise.race([ended.then(() => false), restart.promise]);
    await station.stop();
    if (!again) return;
    settings = (await options.reload?.()) ?? options.file.load().settings ?? station.settings;
  }
}
