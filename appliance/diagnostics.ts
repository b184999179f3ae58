import { arch, release, type } from "node:os";
import { machineModel } from "../hal/boards/select.ts";
import { version } from "../package.json";
import { problemsOf } from "../services/intercom/status.ts";
import type { Diagnostics } from "../services/web/answers.ts";
import type { Station } from "./station.ts";

export function diagnosticsOf({ intercom: { state }, settings, network, codec, droppedPackets }: Station): Diagnostics {
  const { user, system } = process.cpuUsage();
  return {
    id: state.id,
    name: state.name,
    version,
    runtime: `Bun ${Bun.version}`,
    board: settings.board,
    machine: [machineModel(), `${type()} ${release()} ${arch()}`].filter(Boolean).join(", "),
    codec,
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
