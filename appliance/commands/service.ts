import { join, resolve } from "node:path";
import { messageOf } from "../../hal/errors.ts";
import { HelperClient } from "../../services/helper/client.ts";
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
  const [file, helper, logbook] = [
    new InstalledSettings(paths),
    new HelperClient(paths.socket),
    standardLogbook("info"),
  ];
  return inForeground(logbook, async (surroundings, ended) => {
    const keeping: Keeping = {
      ...surroundings,
      file,
      // So a card is another station in each board, and the same one again when it comes back.
      dataDirectory: join(paths.stationState, "boards", paths.board),
      // Any computer can write to that partition, so a card needs no SSH for them.
      morePlugins: join(paths.boot, "plugins"),
      createSystem: (station) => new StationSystem(station, helper, file),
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
