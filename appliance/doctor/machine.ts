import { accessSync, constants, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Finding } from "./finding.ts";

const SENSORS = "/sys/class/hwmon";

/** Null on a machine without a Pi's voltage sensor. */
export function checkPower(): Finding | null {
  const read = (sensor: string, file: string): string => {
    const path = `${SENSORS}/${sensor}/${file}`;
    return existsSync(path) ? readFileSync(path, "utf8").trim() : "";
  };
  const sensor = existsSync(SENSORS) && readdirSync(SENSORS).find((each) => read(each, "name") === "rpi_volt");
  if (!sensor) return null;
  if (read(sensor, "in0_lcrit_alarm") !== "1")
    return { verdict: "ok", part: "power", detail: "the voltage is not low" };
  return {
    verdict: "FAIL",
    part: "power",
    detail: "the voltage is low",
    mend: "Use a stronger supply or a shorter cable.",
  };
}

export function checkDataDirectory(path: string): Finding {
  let existing = resolve(path);
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
    return { verdict: "ok", part: "data", detail: `${path} can be written` };
  } catch {
    const mend = "Give this user the right to, or pass another --data-dir.";
    return { verdict: "FAIL", part: "data", detail: `${existing} cannot be written`, mend };
  }
}
