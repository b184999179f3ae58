// Hides the password in the settings file of a station that was started by hand.
import { statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../hal/errors.ts";
import type { Log } from "../../services/common/log.ts";
import type { SettingsFile } from "../settings/file.ts";
import { readBounded } from "../settings/load.ts";
import type { Settings } from "../settings/schema.ts";
import { withPasswordHidden } from "./hide.ts";
import { JOURNAL, overwrite } from "./overwrite.ts";

/** Returns the settings to start with. It never fails. */
export async function hideOwnPassword(
  file: SettingsFile,
  settings: Settings,
  dataDirectory: string,
  log: Log,
): Promise<Settings> {
  try {
    const found = statSync(file.path, { throwIfNoEntry: false });
    if (!found?.isFile()) return settings;
    const salting = { dataDirectory, passphrase: settings["group.passphrase"] };
    const rewrite = await withPasswordHidden(readBounded(file.path), salting);
    if (!rewrite) return settings;
    // Root could write it all the same.
    if ((found.mode & 0o222) === 0) throw new Error("the file is read-only");
    if (await overwrite(file.path, rewrite, join(dataDirectory, JOURNAL)))
      log("info", "web.password was replaced by its hashed form", { file: file.path });
    return file.load().settings ?? settings;
  } catch (error) {
    log("warn", "web.password is still readable", { file: file.path, cause: messageOf(error) });
    return settings;
  }
}
