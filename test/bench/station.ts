// What one station costs: processor time and packets at rest, and memory while it is used.
// usage: station.ts [MINUTES]
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LONG_SENTENCE } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { Pulse } from "../support/pulse.ts";
import { LAUNCHER } from "../support/real-time.ts";
import { agreement, SOUND_DEFAULTS } from "../support/station-process.ts";
import { processorMs, residentMegabytes } from "./memory.ts";
import { machine, median } from "./report.ts";

const MINUTES = Number(process.argv[2] ?? 2);
const [SETTLE_MS, IDLE_MS] = [60_000, 30_000];

async function idle(rooms) {
  await Bun.sleep(SETTLE_MS);
  const read = () => rooms.map((room) => ({ ms: processorMs(room), ...room.datagrams() }));
  const before = read();
  await Bun.sleep(IDLE_MS);
  console.table(
    read().map(({ ms, sent, received }, index) => ({
      "at rest": rooms[index].settings.name,
      "% of a core": Number(((100 * (ms - before[index].ms)) / IDLE_MS).toFixed(2)),
      "packets a second, in and out": Number(
        ((1000 * (sent + received - before[index].sent - before[index].received)) / IDLE_MS).toFixed(1),
      ),
    })),
  );
}

/** Every 15 s, one talks and the other joins in, by turns. Each row has the median and the most of a sixth of the time. */
async function use(rooms, talkers) {
  const readings = [];
  for (let round = 0; round < 4 * MINUTES; round++) {
    const [first, second] = round % 2 === 0 ? talkers : talkers.toReversed();
    const joinIn = Bun.sleep(3000).then(() => second.talk(LONG_SENTENCE));
    await Promise.all([first.talk(LONG_SENTENCE), joinIn, Bun.sleep(15_000)]);
    for (const room of rooms) room.mark();
    readings.push(rooms.map(residentMegabytes));
  }
  const size = Math.ceil(readings.length / 6);
  const parts = Object.values(Object.groupBy(readings, (_, round) => Math.floor(round / size)));
  console.table(
    parts.map((part, at) => ({
      "from minute": (at * size) / 4,
      ...Object.fromEntries(
        rooms.map(({ settings }, index) => {
          const values = part.map((reading) => reading[index]);
          return [settings.name, `${median(values)} MB, at most ${Math.max(...values)}`];
        }),
      ),
    })),
  );
}

const folder = mkdtempSync(join(tmpdir(), "holler-bench-"));
const lan = await Lan.create(folder);
mkdirSync(join(folder, "pulse"));
const pulse = new Pulse(join(folder, "pulse"));
try {
  await pulse.start();
  const rooms = [
    await lan.add("mixer", { ...SOUND_DEFAULTS, "mixer.priority": 90 }),
    await lan.add("pipes", SOUND_DEFAULTS),
    await lan.add("pipes, full duplex", { ...SOUND_DEFAULTS, "audio.duplex": "full" }),
    await lan.add("ALSA to PulseAudio", {
      ...SOUND_DEFAULTS,
      "audio.input": "alsa:pulse:room.monitor",
      "audio.output": "alsa:pulse:speaker",
    }),
  ];
  for (const room of rooms) Object.assign(room, { holler: LAUNCHER, env: pulse.env });
  await Promise.all(rooms.map((room) => room.start()));
  await agreement(rooms);
  console.log(`On ${machine()}`);
  await idle(rooms);
  await use(rooms, rooms.slice(1, 3));
} finally {
  await lan.close();
  await pulse.stop();
  rmSync(folder, { recursive: true });
}
