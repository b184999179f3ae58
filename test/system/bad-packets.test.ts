import { expect, onTestFinished, test } from "bun:test";
import { join } from "node:path";
import { LONG_SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually, mustRun, ROOT, readUntil } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { peak, share } from "../support/sound.ts";
import { agreement, TOKEN } from "../support/station-process.ts";

const scratch = scratchFolders();
const PATIENT = { "audio.duplex": "full", "audio.jitter_min_ms": 150 };
const MAX_LOG_LINES = 10;

const energyOf = (samples) => samples.reduce((sum, sample) => sum + sample ** 2, 0);

async function groupAt(room) {
  const { mixer, standby, peers, problems } = await room.status();
  return { mixer, standby, problems, peers: peers.map(({ id, name, channel, host }) => ({ id, name, channel, host })) };
}

async function droppedAt({ host, webPort }) {
  const options = { headers: { authorization: `Bearer ${TOKEN}` }, keepalive: false };
  const metrics = await (await fetch(`http://${host}:${webPort}/metrics`, options)).text();
  return Number(/^holler_dropped_packets_total (\d+)/m.exec(metrics)[1]);
}

test("replayed, cut and altered datagrams, and a flood of junk, change nothing for a conversation", async () => {
  const lan = await Lan.create(scratch());
  onTestFinished(() => lan.close());
  // A switch that remembers no address repeats everything on every port, as the air does.
  await mustRun("ip link set switch type bridge ageing_time 0".split(" "));
  const hall = await lan.add("hall", { ...PATIENT, "mixer.priority": 90 });
  const [kitchen, garage] = [await lan.add("kitchen", PATIENT), await lan.add("garage", PATIENT)];
  const [rooms, { wrapper, host }] = [[hall, kitchen, garage], await lan.add("intruder")];
  const program = [
    process.execPath,
    join(ROOT, "test/support/bad-packets.ts"),
    host,
    ...rooms.map((room) => room.host),
  ];
  const intruder = Bun.spawn([...wrapper, ...program], { stdin: "pipe", stdout: "pipe", stderr: "pipe" });
  onTestFinished(() => intruder.kill());
  // It listens first, so that it has the handshakes to replay too.
  await readUntil(intruder.stdout, "listening");
  await Promise.all(rooms.map((room) => room.start()));
  await eventually(
    async () => (await agreement(rooms)) === hall && rooms.every((room) => room.logged("serving HTTPS")),
  );
  // The choice of a standby comes after the roster.
  const before = await eventually(async () => {
    const groups = await Promise.all(rooms.map(groupAt));
    return groups.every(({ standby }) => standby !== null && standby === groups[0].standby) && groups;
  });
  const linesBefore = rooms.map((room) => room.entries.length);

  intruder.stdin.write("\n");
  intruder.stdin.flush();
  const began = performance.now();
  await Bun.sleep(500);
  for (const room of rooms) room.mark();
  await kitchen.talk(LONG_SENTENCE);
  // The flood goes on after the talk, where a replay that got through would be heard by itself.
  await quiet(rooms);
  await Bun.sleep(300);
  const heard = rooms.map((room) => room.heard());
  for (const room of rooms) room.mark();
  await Bun.sleep(2500);
  expect(rooms.map((room) => peak(room.heard()))).toEqual([0, 0, 0]);
  expect(await Promise.all(rooms.map(groupAt))).toEqual(before);
  intruder.stdin.end();
  const seconds = (performance.now() - began) / 1000;
  const sent = JSON.parse(await intruder.stderr.text());

  const listeners = [heard[0], heard[2]];
  const traced = listeners.map((samples) => share(traceSpeech(LONG_SENTENCE, samples)));
  const energies = listeners.map((samples) => energyOf(samples) / energyOf(LONG_SENTENCE));
  const news = rooms.map((room, at) => room.entries.slice(linesBefore[at]).map(({ message }) => message));
  console.log(JSON.stringify({ seconds, sent, traced, energies, news }));
  expect(Math.min(...traced)).toBeGreaterThan(0.97);
  for (const energy of energies) expect(energy).toBeWithin(0.8, 1.15);
  expect(peak(heard[1])).toBe(0);
  // This shows that the flood arrived. The audio thread tells its count only now and then.
  await eventually(async () => Math.min(...(await Promise.all(rooms.map(droppedAt)))) > 1000);
  for (const messages of news) {
    expect(messages.length).toBeLessThanOrEqual(MAX_LOG_LINES);
    expect(messages.filter((message) => /mixer|joined|left/.test(message))).toEqual([]);
  }
  expect(rooms.map(({ child }) => child.exitCode)).toEqual([null, null, null]);
});
