import { join } from "node:path";
import { Logbook } from "../../services/common/log.ts";
import { printable } from "../../services/common/text.ts";
import { Transcript, warning } from "../../services/interfaces/terminal/transcript.ts";
import { type Arguments, EXIT_BAD_INPUT, EXIT_FAILED, UsageError } from "../arguments.ts";
import { inForeground } from "../foreground.ts";
import { keepRunning } from "../keep-running.ts";
import { finishOverwrite, JOURNAL } from "../password/overwrite.ts";
import type { Settings } from "../settings/schema.ts";
import type { Station } from "../station.ts";
import { linesOfNotes, TalkControls } from "../talk/controls.ts";
import { Display } from "../talk/display.ts";
import { LogFile } from "../talk/log-file.ts";
import { type Request, requestOf } from "../talk/request.ts";
import { readCertificate, Server } from "../talk/server.ts";
import { devices } from "./devices.ts";

/** Quits cleanly when the terminal goes. Ignores Ctrl-Z, as a suspended process cannot show an open microphone. */
function quitWithTerminal(quit: () => void): void {
  for (const signal of ["SIGHUP", "SIGQUIT"]) process.on(signal, quit);
  process.on("SIGTSTP", () => undefined);
  process.stdin.on("end", quit).on("error", quit);
  process.stdout.on("error", quit);
}

async function converse(request: Request, settings: Settings, transcript: Transcript): Promise<number> {
  const { file, dataDirectory } = request;
  const warn = (fault: string): void => transcript.add(warning(fault));
  const server = request.server === null ? null : new Server(request.server, file, dataDirectory, warn);
  const solo = server ? { certificate: readCertificate(settings["talk.certificate"]) } : undefined;
  await server?.load();
  const logPathOf = (each: Settings): string => each["talk.log_file"] || join(dataDirectory, "talk.log");
  const logFile = new LogFile(logPathOf(settings), warn);
  const logbook = new Logbook(settings["log.level"], (line) => logFile.write(line));
  const controls = new TalkControls(settings, server);
  const display = new Display(transcript, controls);
  transcript.add(...controls.chooseDevices(request.testTone));
  const adapt = (written: Settings): Settings => {
    const adapted = controls.adapt(written);
    logFile.path = logPathOf(adapted);
    display.configure(adapted);
    return adapted;
  };
  // Leave the full-screen view before printing the error, or the message would vanish with it.
  process.on("uncaughtException", (error) => {
    logbook.log("error", "the program failed", { cause: `${error.stack}` });
    void display.close().finally(() => {
      console.error(error);
      process.exit(EXIT_FAILED);
    });
  });

  const exitCode = await inForeground(logbook, async (surroundings, ended, quit) => {
    controls.quit = quit;
    quitWithTerminal(quit);
    let isEnding = false;
    const closed = ended.then(() => {
      isEnding = true;
      return display.close();
    });
    const onStarted = (station: Station): void => {
      surroundings.onStarted(station);
      controls.station = station;
      if (!isEnding) display.show(station.intercom, station.settings);
    };
    const place = { file, dataDirectory: server?.dataDirectory ?? dataDirectory };
    await keepRunning({ ...surroundings, ...place, solo, metered: true, adapt, onStarted }, settings, closed).finally(
      () => display.close(),
    );
  });
  for (const { level, message, cause } of exitCode === 0 ? [] : logbook.entries)
    if (level === "error") console.error(printable(`holler: ${message}: ${cause}`));
  return exitCode;
}

export async function talk(given: Arguments): Promise<number> {
  const request = requestOf(given);
  if (request.listDevices) return devices({ words: [], flags: {} });
  await finishOverwrite(join(request.dataDirectory, JOURNAL)).catch(() => undefined);
  const { settings, notes } = request.file.load();
  if (!settings) {
    for (const { where, message } of notes) console.error(printable(`holler: ${where}: ${message}`));
    return EXIT_BAD_INPUT;
  }
  if (request.server === "" && settings["mumble.url"] === "")
    throw new UsageError("mumble.url is not set, so give the server's URL");
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.TERM === "dumb")
    throw new UsageError("talk needs a terminal; without one, use run");
  const transcript = new Transcript(settings["talk.max_events"]);
  transcript.add(...linesOfNotes(notes));
  return converse(request, settings, transcript);
}
