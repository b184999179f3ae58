// Real plugin processes, on a clock that the test moves.
import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Plugins } from "../../../../services/interfaces/plugins/plugins.ts";
import { ManualClock } from "../../../support/clock.ts";
import { houseOf } from "../../../support/house.ts";
import { script } from "../../../support/plugins/rooms.ts";
import { eventually } from "../../../support/real-time.ts";
import { scratchFolders } from "../../../support/scratch.ts";

const scratch = scratchFolders();

test.skipIf(process.platform !== "linux")(
  "one that failed is started again ever later, and one that was refused is not",
  async () => {
    const [{ hall }, folder, clock] = [await houseOf({ hall: {} }), scratch(), new ManualClock()];
    const put = (file, source) => writeFileSync(join(folder, file), source);
    put("fails.ts", script("init() { throw 1; }"));
    put("unfit.ts", script("apiVersion: 2"));
    const plugins = new Plugins({
      ...{ intercom: hall.intercom, clock, folders: [folder], file: { content: null } },
      configured: () => ({ channels: [], voiceThreshold: 0.02 }),
      memoryLimitMb: () => 128,
      setHooks: async () => {},
      log: () => {},
    });
    const statuses = () => plugins.view.plugins.map(({ status }) => status).join();
    await plugins.reload();
    for (const pauseMs of [60_000, 120_000]) {
      await eventually(() => statuses() === "failed,refused");
      if (pauseMs > 60_000) put("fails.ts", script());
      clock.run(pauseMs - 1);
      expect(statuses()).toBe("failed,refused");
      clock.run(1);
      expect(statuses()).toBe("starting,refused");
    }
    await eventually(() => statuses() === "running,refused");
    expect(hall.status.problems).toEqual([expect.stringMatching(/^plugin unfit.ts: /)]);
    await plugins.stop();
    expect(clock.pending.size).toBe(0);
  },
);
