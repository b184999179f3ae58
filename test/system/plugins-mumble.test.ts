// A Mumble plugin in C, on real stations.
import { beforeAll, expect, test } from "bun:test";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { encodeWav } from "../../hal/audio/wav-file.ts";
import { enterLab } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { compileProbe, pluginRooms } from "../support/plugins/rooms.ts";
import { eventually, mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { fullLevel, tone } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const room = pluginRooms(scratch);
const PROBE = "probe.so";
const probe = (...flags) => compileProbe(scratch(), flags);

beforeAll(enterLab);

async function probed(name, library, settings = {}) {
  const station = await room(name, { [PROBE]: library, "ding.wav": encodeWav(tone(700, 800)) }, settings);
  await mustRun(["mkfifo", join(station.pluginFolder, "orders")]);
  await station.start();
  await station.becomes(PROBE, "running");
  /** Returns what the probe said from the start of the work until a line that has `last`. */
  station.during = async (work, last) => {
    const before = station.said(PROBE).length;
    const lines = () => station.said(PROBE).slice(before);
    await work();
    await eventually(() => lines().some((line) => line.includes(last)));
    return lines();
  };
  station.order = async (verb, word = "-", number = 0, last = `done ${verb}`) => {
    const write = () => appendFileSync(join(station.pluginFolder, "orders"), `${verb} ${word} ${number}\n`);
    return (await station.during(write, last)).filter((line) => !line.startsWith("done"));
  };
  return station;
}

async function pair(settings = {}) {
  const hall = await probed("Hall", await probe("-DAPI_MINOR=0"));
  const kitchen = await probed("Küche", await probe(), settings);
  await agreement([hall, kitchen]);
  await Promise.all([
    hall.says(PROBE, "Küche entered"),
    eventually(async () => /2 of 2/.test(await kitchen.order("look"))),
  ]);
  return { hall, kitchen };
}

test("the life cycle runs in Mumble's order, with its structures and their release", async () => {
  const hall = await probed("Hall", await probe(), { "knob.channels": [] });
  const about = { kind: "mumble", name: "Probe", version: "3.14.159", author: "Hölle", description: "Looks" };
  expect(await hall.plugin(PROBE)).toMatchObject(about);
  await eventually(() => hall.said(PROBE).includes("synchronized") && hall.said(PROBE).includes("printed"));
  await hall.order("fate", "join");
  expect(await hall.stop()).toBe(0);
  expect(hall.said(PROBE).filter((line) => line !== "printed")).toEqual([
    "info 1.5.0 1.2.0 1.0.0, version, table, init; released 2; connection 2",
    // As in Mumble, nothing can be asked until the connection is synchronized.
    ...["connected: error 11", "new channel error 11", "added error 11", "error 11 entered error 11 from outside"],
    ...["synchronized", "done fate", "disconnected", "error 11 left error 11", "removed", "channel gone"],
    // A thread that the main one waits for gets a timeout, and no deadlock.
    "shutdown 19",
  ]);
  expect(readFileSync(join(hall.pluginFolder, "last-words"), "utf8")).toBe("never flushed");
  expect(hall.logged("plugin failed")).toBeUndefined();
});

test("an audio hook may wait for a thread that is calling the API", async () => {
  const hall = await probed("Hall", await probe(), { "audio.input": "tone" });
  await hall.during(() => hall.ptt(true), "key 32 1");
  expect((await hall.order("guard")).slice(-2)).toEqual(["guarded", "result 0"]);
});

test("a library that is unfit is refused by name", async () => {
  const foreign = await compileProbe(scratch(), [], "aarch64-linux-gnu-gcc");
  const cases = {
    "later.so": [await probe("-DAPI_MINOR=3"), "refused", "it needs Mumble's API 1.3.1; this release has 1.0 to 1.2"],
    "half.so": [await probe("-DINCOMPLETE"), "refused", "it lacks the function mumble_releaseResource"],
    "arm.so": [foreign, "refused", "it was built for arm64, and this machine is x64"],
    "needy.so": [await probe("-Dputs=elsewhere"), "refused", "it cannot be loaded: undefined symbol: elsewhere"],
    "sulks.so": [await probe("-DFAILING"), "failed", "mumble_init returned the error -1"],
  };
  const hall = await room("Hall", Object.fromEntries(Object.entries(cases).map(([file, [bytes]]) => [file, bytes])));
  await hall.start();
  for (const [file, [, status, fault]] of Object.entries(cases))
    expect(await hall.becomes(file, status)).toMatchObject({ file, fault });
});

test("it finds users and channels, and gets Mumble's errors", async () => {
  const { kitchen } = await pair();
  expect(await kitchen.order("look")).toEqual([
    `I am Küche (${kitchen.id}) in home with 2 of 2; last Hall; first channel Root; synchronized 1; notes '' ''`,
    "freed 0 0 0, again 1",
  ]);
  expect(await kitchen.order("err")).toEqual([
    "lookups 9 5 3 4 3 4",
    "untouched 99",
    "requests 10 6 20 20 20 -1",
    "settings 15 15 14 15 14 -1",
    "data 17 18 3",
  ]);
});

test("its requests change the station, and it hears of the group", async () => {
  const { hall, kitchen } = await pair({ "button.mode": "toggle" });
  const has = (wanted) => eventually(async () => Bun.deepMatch(wanted, await kitchen.status()));
  expect(await kitchen.order("switch", "Hall", 1)).toEqual([
    "muted 1 deafened 1 blocked 1 mode 2 hold 80 threshold 0.65",
  ]);
  await has({ muted: true, deafened: true, blocked: [hall.id] });
  await kitchen.order("switch", "Hall", 0);
  await has({ muted: false, deafened: false, blocked: [] });

  expect(await hall.during(() => kitchen.order("open", "-", 1), "talks")).toEqual(["Küche talks 1"]);
  expect(await hall.during(() => kitchen.order("open", "-", 0), "talks")).toEqual(["Küche talks 0"]);
  expect(await hall.during(() => kitchen.ptt(true, "Hall"), "talks")).toEqual(["Küche talks 2"]);
  await hall.during(() => kitchen.ptt(false), "talks");
  await kitchen.says(PROBE, "key 32 0");
  expect(await hall.during(() => hall.call("POST", "/panel", { turn: -1 }), "key 2 0")).toEqual(["key 2 1", "key 2 0"]);
  expect(await hall.during(() => kitchen.order("send", "Hall"), "sent")).toEqual([
    "Küche sent 3 bytes as probe.test: 6100ff",
  ]);
  expect(await hall.order("send", "Hall", 0, "sent")).toEqual(["Hall sent 3 bytes as probe.test: 6100ff"]);

  const moved = await kitchen.during(() => hall.call("PUT", "/channel", { channel: "shed" }), "entered");
  expect(moved).toEqual(["new channel shed", "Hall left home", "Hall entered shed from home"]);
  await kitchen.order("move", "shed", 0, "Küche entered shed");
  await has({ channel: "shed" });
  expect((await kitchen.during(() => hall.stop(), "removed")).slice(-2)).toEqual(["Hall left shed", "removed"]);

  await kitchen.order("threshold", "-", 0.75);
  expect(await kitchen.order("mode", "-", 1)).toEqual(["muted 0 deafened 0 blocked 0 mode 1 hold 80 threshold 0.75"]);
  const wanted = { mode: "voice", voice_threshold: 0.0631 };
  await eventually(async () => Bun.deepMatch(wanted, (await kitchen.call("GET", "/config")).button));
  await kitchen.order("mode", "-", 2);
  await eventually(async () => (await kitchen.call("GET", "/config")).button.mode === "toggle");
});

test("it plays samples through both tables, and each audio hook changes the sound", async () => {
  const { hall, kitchen } = await pair();
  expect(await kitchen.order("play", "nothing.wav", 1)).toContain("played 8");
  for (const [station, level] of [
    [hall, 0.25],
    [kitchen, 0.125],
  ]) {
    expect(await station.order("play", "ding.wav", 0.5)).toEqual(["played 0"]);
    await eventually(() => Math.abs(fullLevel(station.heard(), 700) - level) < 0.01);
  }
  await kitchen.order("input", "-", 0.5);
  await hall.order("stream", "Küche", 0.5);
  await hall.order("output", "-", 0.5);
  await quiet([hall]);
  hall.mark();
  await kitchen.talk(tone(500, 1500, 0.8));
  await quiet([hall]);
  expect(fullLevel(hall.heard(), 500)).toBeCloseTo(0.1, 2);
});
