import { join } from "node:path";
import type { House } from "../services/house/house.ts";
import { RolloutFile } from "../services/house/update/formats.ts";
import type { Machine } from "../services/house/update/own-turn.ts";
import { Rollout, type RolloutOptions } from "../services/house/update/rollout.ts";
import type { DataDirectory } from "../services/system/storage/data-directory.ts";
import { BundleCopy } from "../services/system/update/bundle.ts";
import type { StationSystem } from "./installed/system.ts";

interface RolloutNeeds extends Pick<RolloutOptions, "intercom" | "clock" | "log"> {
  readonly data: Pick<DataDirectory, "file">;
  readonly dataDirectory: string;
  readonly system: StationSystem | undefined;
}

/** A station's part in an update of all. One with no helper can still take the upload for the others. */
export function rolloutOf(house: House, { intercom, clock, log, data, dataDirectory, system }: RolloutNeeds): Rollout {
  const machine: Machine = {
    view: () => (system ? system.update : null),
    upload: async (place, piece) => system?.upload(place, piece),
    install: async (ticket) => system?.install(ticket),
    discard: async () => system?.discardUpdate(),
  };
  return new Rollout({
    ...{ house, intercom, clock, log, machine, fetch },
    file: data.file("rollout.json", RolloutFile),
    // In the source's own turn, its helper takes a second copy.
    copy: new BundleCopy(join(dataDirectory, "update.raucb"), () => (machine.view() ? 2 : 1)),
  });
}
