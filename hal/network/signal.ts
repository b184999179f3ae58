import { readFile } from "node:fs/promises";

/** A row of /proc/net/wireless: name, status in hex, link quality and level. A dot marks an updated figure. */
const LINE = /^\s*\S+: [0-9a-f]{4} +\d+\.? +(-\d+)/gm;
/** What the kernel prints for an interface that has no reading. */
const NO_READING = -256;

/** The signal level in dBm of the first connected Wi-Fi interface. */
export function signalIn(table: string): number | null {
  return [...table.matchAll(LINE)].map(([, level]) => Number(level)).find((level) => level > NO_READING) ?? null;
}

export function wifiSignal(): Promise<number | null> {
  return readFile("/proc/net/wireless", "utf8").then(signalIn, () => null);
}
