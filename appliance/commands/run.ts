import { join } from "node:path";
import { type Arguments, defaultDataDirectory, EXIT_BAD_INPUT, expectNoMore } from "../arguments.ts";
import { inForeground, standardLogbook } from "../foreground.ts";
import { keepRunning } from "../keep-running.ts";
import { finishOverwrite, JOURNAL } from "../password/overwrite.ts";
import { settingsFileFor } from "../settings/file.ts";

const WEAK_PASSPHRASE_LENGTH = 12;

export async function run({ words, flags }: Arguments): Promise<number> {
  expectNoMore("run", { words });
  const { config, "data-dir": dataDirectory = defaultDataDirectory(), ...overrides } = flags;
  const file = settingsFileFor(config, dataDirectory, overrides);
  // If that fails, loading the file says what is wrong with it.
  await finishOverwrite(join(dataDirectory, JOURNAL)).catch(() => undefined);
  const { settings, notes } = file.load();
  const logbook = standardLogbook(settings?.["log.level"] ?? "info");
  const { log } = logbook;
  for (const { severity, where, message } of notes) {
    log(severity === "error" ? "error" : "warn", "settings", { where, problem: message });
  }
  if (!settings) return EXIT_BAD_INPUT;
  const { length } = settings["group.passphrase"];
  if (length > 0 && length < WEAK_PASSPHRASE_LENGTH) log("warn", "the passphrase is short enough to be guessed");

  return inForeground(logbook, (surroundings, ended) =>
    keepRunning({ ...surroundings, file, dataDirectory }, settings, ended),
  );
}
