import { afterEach } from "bun:test";
import { scratchFolders } from "./scratch.ts";
import { ON_LOOPBACK, StationProcess } from "./station-process.ts";

/** Gives a test file real stations on loopback, and ends them after each test. Call it at the top of the file. */
export function loopbackStations(scratch = scratchFolders()) {
  const stations = [];
  afterEach(() => Promise.all(stations.splice(0).map((each) => each.stop("SIGKILL"))));
  return (settings = {}, options = {}) => {
    stations.push(new StationProcess(scratch(), { ...ON_LOOPBACK, ...settings }, options));
    return stations.at(-1);
  };
}
