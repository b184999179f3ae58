import { type Arguments, EXIT_BAD_INPUT, expectNoMore, UsageError } from "../arguments.ts";
import { loadCard } from "../settings/load.ts";
import { printSettings, starterFile } from "../settings/print.ts";

function check({ words: [file, ...words], flags }: Arguments): number {
  if (file === undefined) throw new UsageError("config check needs the name of a file");
  expectNoMore("config check", { words });
  const { settings, notes } = loadCard(file, undefined, flags);
  for (const { severity, where, message } of notes) console.error(`${severity}: ${where}: ${message}`);
  if (settings) console.log(printSettings(settings).trimEnd());
  return settings ? 0 : EXIT_BAD_INPUT;
}

export async function config({ words: [action, ...words], flags }: Arguments): Promise<number> {
  if (action === "check") return check({ words, flags });
  if (action !== "dump") throw new UsageError("config needs check FILE, or dump");
  expectNoMore("config dump", { words, flags });
  console.log(starterFile().trimEnd());
  return 0;
}
