import { arch, release, type } from "node:os";
import { machineModel } from "../hal/boards/select.ts";
import { version } from "../package.json";
import type { Intercom } from "../services/intercom/intercom.ts";
import { problemsOf } from "../services/intercom/status.ts";
import type { Diagnostics } from "../services/interfaces/web/answers.ts";
import type { Settings } from "./settings/schema.ts";

interface Inspected extends Pick<Diagnostics, "codec" | "droppedPackets"> {
  readonly intercom: Intercom;
  readonly settings: Settings;
  readonly network: { readonly voicePort: number };
}

export function diagnosticsOf({
  intercom: { state },
  settings,
  network,
  codec,
  droppedPackets,
}: Inspected): Diagnostics {
  const { user, system } = process.cpuUsage();
  return {
    id: state.id,
    name: state.name,
    version,
    runtime: `Bun ${Bun.version}`,
    board: settings.board,
    machine: [machineModel(), `${type()} ${release()} ${arch()}`].filter(Boolean).join(", "),
    codec,
    clock: new Date().toLocaleString("sv-SE", {
      timeZone: settings.time_zone || undefined,
      timeZoneName: "longOffset",
    }),
    uptimeS: Math.round(process.uptime()),
    memoryBytes: process.memoryUsage.rss(),
    processorS: Math.round((user + system) / 1000) / 1000,
    urls: state.network.urls,
    voicePort: network.voicePort,
    link: state.link,
    dropouts: state.dropouts,
    droppedPackets,
    problems: problemsOf(state),
  };
}
