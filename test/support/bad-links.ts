// Rules for a simulated house's network. Each hop and direction fails by itself.
import { SEALED_OVERHEAD_BYTES } from "../../services/protocol/datagram.ts";
import { seeded } from "./seeded.ts";

/** Loses that share of datagrams, in runs of `meanBurst` on average. With none, each is lost by itself. */
export function lossy(seed, share, meanBurst = 1 / (1 - share)) {
  const [random, losing] = [seeded(seed), new Map()];
  return ({ from, to }) => {
    const chance = losing.get(from + to) ? 1 - 1 / meanBurst : share / (1 - share) / meanBurst;
    losing.set(from + to, random.next() < chance);
    return !losing.get(from + to);
  };
}

/** Nothing else that is sealed has four bytes. */
export function isLossReport({ bytes }) {
  return bytes.length === SEALED_OVERHEAD_BYTES + 4;
}

/** Senders then learn of no loss, as from an older release, and listeners can only conceal it. */
export function withoutReports(rule) {
  return (datagram) => !isLossReport(datagram) && rule(datagram);
}

/** How many gaps were above each length in ms, in ten minutes of 2.4 GHz Wi-Fi that the Roc Toolkit project recorded. */
const GAPS_ABOVE = [
  [30, 915],
  [40, 514],
  [60, 233],
  [80, 146],
  [100, 95],
  [150, 34],
  [200, 18],
  [300, 6],
  [400, 4],
  [600, 1],
  [821, 0],
];
export const WIFI_MS = 600_000;

/** Ten minutes of such gaps at random times. In one, all datagrams wait. */
export function wifiGaps(seed) {
  const random = seeded(seed);
  const lengths = GAPS_ABOVE.slice(1).flatMap(([longest, above], index) => {
    const [shortest, count] = [GAPS_ABOVE[index][0], GAPS_ABOVE[index][1] - above];
    return Array.from({ length: count }, (_, at) => shortest + ((longest - shortest) * (at + 1)) / count);
  });
  return lengths.map((ms) => ({ at: random.next() * WIFI_MS, ms })).sort((a, b) => a.at - b.at);
}

/** Puts the station behind those gaps, from now on. */
export function stalling(station, gaps) {
  const start = station.house.now;
  let next = 0;
  return ({ at, from, to }) => {
    while (next < gaps.length && start + gaps[next].at + gaps[next].ms <= at) next++;
    const gap = gaps[next];
    const held = gap && start + gap.at <= at && (from === station.address || to === station.address);
    return held ? start + gap.at + gap.ms - at : true;
  };
}
