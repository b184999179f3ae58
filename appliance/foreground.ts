// What it takes to be a station's process: a log, signals, and a word with systemd.
import { messageOf } from "../hal/errors.ts";
import { feedWatchdog, notifySystemd } from "../hal/systemd.ts";
import { Logbook, type LogLevel } from "../services/common/log.ts";
import { EXIT_FAILED } from "./arguments.ts";
import { boardFor } from "./hardware-settings.ts";
import type { Keeping } from "./keep-running.ts";
import type { Station } from "./station.ts";

const STOP_MS = 5000;

export type Surroundings = Required<Pick<Keeping, "logbook" | "createBoard" | "onCrash" | "onStarted">>;

export function standardLogbook(threshold: LogLevel): Logbook {
  // A log that nobody reads any more must not end the station.
  process.stderr.on("error", () => undefined);
  return new Logbook(threshold, (line) => void process.stderr.write(line));
}

/** `keep` runs stations until `ended`, which a signal or `quit` brings about. Resolves with the exit code. */
export async function inForeground(
  logbook: Logbook,
  keep: (surroundings: Surroundings, ended: Promise<number>, quit: () => void) => Promise<void>,
): Promise<number> {
  const { log } = logbook;
  const { promise: ended, resolve: end } = Promise.withResolvers<number>();
  const quit = (): void => {
    notifySystemd("STOPPING=1");
    end(0);
    // In case the start, or the card that we save to, hangs.
    setTimeout(() => process.exit(EXIT_FAILED), STOP_MS);
  };
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, quit);
  const onCrash = (cause: string): void => {
    log("error", "the audio thread failed", { cause });
    end(EXIT_FAILED);
  };
  let current: Station | null = null;
  const onStarted = (station: Station): void => {
    current = station;
    notifySystemd("READY=1");
    notifySystemd("WATCHDOG=1");
  };
  feedWatchdog(async () => (await current?.voice.isRunning()) ?? false);
  try {
    await keep({ logbook, createBoard: boardFor, onCrash, onStarted }, ended, quit);
    log("info", "station stopped");
    return ended;
  } catch (error) {
    log("error", "the station cannot run", { cause: messageOf(error) });
    return EXIT_FAILED;
  }
}
