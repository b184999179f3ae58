import { messageOf } from "../../hal/errors.ts";
import { Logbook } from "../../services/common/log.ts";
import { type Arguments, defaultDataDirectory, EXIT_BAD_INPUT, EXIT_FAILED, expectNoMore } from "../arguments.ts";
import { boardFor } from "../hardware-settings.ts";
import { keepRunning } from "../keep-running.ts";
import { settingsFileFor } from "../settings/file.ts";
import { KEYS, settingOf } from "../settings/schema.ts";

const WEAK_PASSPHRASE_LENGTH = 12;
const STOP_MS = 5000;

export async function run({ words, flags }: Arguments): Promise<number> {
  expectNoMore("run", { words });
  const { config, "data-dir": dataDirectory = defaultDataDirectory(), ...overrides } = flags;
  const file = settingsFileFor(config, dataDirectory, overrides);
  const { settings, notes } = file.load();
  // A log that nobody reads any more must not end the station.
  process.stderr.on("error", () => undefined);
  const logbook = new Logbook(settings?.["log.level"] ?? "info", (line) => void process.stderr.write(line));
  const { log } = logbook;
  for (const { severity, where, message } of notes) {
    log(severity === "error" ? "error" : "warn", "settings", { where, problem: message });
  }
  if (!settings) return EXIT_BAD_INPUT;
  for (const key of KEYS) {
    const { reserved, fallback } = settingOf(key);
    if (reserved && fallback === "" && settings[key] !== "")
      log("warn", "setting has no effect in this release", { key });
  }
  const { length } = settings["group.passphrase"];
  if (length > 0 && length < WEAK_PASSPHRASE_LENGTH) log("warn", "the passphrase is short enough to be guessed");

  const { promise: ended, resolve: end } = Promise.withResolvers<number>();
  const onSignal = (): void => {
    end(0);
    // In case the start, or the card that we save to, hangs.
    setTimeout(() => process.exit(EXIT_FAILED), STOP_MS);
  };
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, onSignal);
  const onCrash = (cause: string): void => {
    log("error", "the audio thread failed", { cause });
    end(EXIT_FAILED);
  };
  try {
    await keepRunning({ file, dataDirectory, logbook, createBoard: boardFor, onCrash }, settings, ended);
    log("info", "station stopped");
    return ended;
  } catch (error) {
    log("error", "the station cannot run", { cause: messageOf(error) });
    return EXIT_FAILED;
  }
}
