import { cpus } from "node:os";

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function machine() {
  return `${cpus().length} cores of ${cpus()[0].model}, Bun ${Bun.version}`;
}

export function spread(values) {
  return { least: Math.min(...values), median: median(values), most: Math.max(...values) };
}
