// Real stations on loopback, with plugins.
import { afterEach } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PipeRoom } from "../pipe-room.ts";
import { eventually, mustRun, ROOT } from "../real-time.ts";
import { ON_LOOPBACK } from "../station-process.ts";

/** These tests judge what is heard and not how soon, on a machine that may be busy. */
const PATIENT = { "audio.jitter_min_ms": 200, "plugins.deadline_ms": 100, "audio.volume": 100 };

export const example = (name) => readFileSync(join(ROOT, "examples", "plugins", name), "utf8");

/** A plugin's source, with these members besides the ones that it must have. */
export const script = (members = "") =>
  `export default { name: "Test", apiVersion: 1, init() {}, shutdown() {},\n${members} };`;

/** The probe's library. */
export async function compileProbe(folder, flags = [], compiler = "gcc") {
  const path = join(folder, "probe.so");
  await mustRun([compiler, "-shared", "-fPIC", "-O2", ...flags, join(import.meta.dir, "probe.c"), "-o", path]);
  return readFileSync(path);
}

export function withPlugins(room, plugins) {
  const pluginFolder = join(room.folder, "data", "plugins");
  const plugin = async (file) => (await room.call("GET", "/plugins")).plugins.find((each) => each.file === file);
  const said = (file) =>
    room.entries.filter((entry) => entry.plugin === file && entry.message === "plugin says").map(({ text }) => text);
  Object.assign(room, {
    ...{ pluginFolder, plugin, said },
    put(file, content) {
      mkdirSync(pluginFolder, { recursive: true });
      writeFileSync(join(pluginFolder, file), content);
    },
    says: (file, text) => eventually(() => said(file).find((line) => line.includes(text))),
    becomes: (file, status) =>
      eventually(async () => {
        const found = await plugin(file);
        return found?.status === status && found;
      }),
  });
  for (const [file, content] of Object.entries(plugins)) room.put(file, content);
  return room;
}

/** Returns a function that makes a station, which is not started yet. Each knows the test's first. */
export function pluginRooms(scratch) {
  const rooms = [];
  afterEach(() => Promise.all(rooms.splice(0).map((room) => room.close())));
  return async (name, plugins = {}, settings = {}, options = {}) => {
    const peers = rooms.slice(0, 1).map(({ port }) => `127.0.0.1:${port}`);
    const all = { ...ON_LOOPBACK, ...PATIENT, name, "network.peers": peers, ...settings };
    rooms.push(withPlugins(await PipeRoom.create(scratch(), all, options), plugins));
    return rooms.at(-1);
  };
}
