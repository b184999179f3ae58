import { join, resolve } from "node:path";
import { messageOf } from "../../hal/errors.ts";
import { HelperClient } from "../../services/system/helper/client.ts";
import { type Arguments, expectNoMore } from "../arguments.ts";
import { inForeground, standardLogbook } from "../foreground.ts";
import { Paths } from "../installed/paths.ts";
import { InstalledSettings } from "../installed/settings.ts";
import { StationSystem } from "../installed/system.ts";
import { type Keeping, keepRunning } from "../keep-running.ts";

/** The station as the .deb and the image run it. */
export function service({ words, flags: { root = "/", ...flags } }: Arguments): Promise<number> {
  expectNoMore("service", { words, flags });
  const paths = new Paths(resolve(root));
  const file = new InstalledSettings(paths);
  const helper = new HelperClient(paths.socket);
  const logbook = standardLogbook("info");
  return inForeground(logbook, async (surroundings, ended) => {
    const keeping: Keeping = {
      ...surroundings,
      file,
      dataDirectory: paths.dataDirectory,
      // Any computer can write to the boot partition, so plugins can be installed without SSH.
      morePlugins: join(paths.boot, "plugins"),
      createSystem: (station) => new StationSystem(station, helper, file, paths),
      reload: () => file.prepare(),
      async onStarted(station): Promise<void> {
        await file.confirm();
        await surroundings.onStarted(station);
      },
    };
    for (;;) {
      try {
        return await keepRunning(keeping, await file.prepare(), ended);
      } catch (error) {
        if (!file.fallBack(messageOf(error))) throw error;
      }
    }
  });
}
