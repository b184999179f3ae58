// The process that runs one plugin.
import { beExpendable } from "../../../../hal/process/expendable.ts";
import type { News, Start } from "../messages.ts";
import { describeError } from "./errors.ts";
import { end, listen, report } from "./line.ts";
import { type Loaded, Unfit } from "./loaded.ts";

const early: News[] = [];
let loaded: Loaded | null = null;
let started: Promise<void> | null = null;
let path = "";

function fail(error: unknown): never {
  return error instanceof Unfit ? end("refused", error.message) : end("failed", describeError(error, path));
}

async function start(order: Start): Promise<void> {
  path = order.path;
  const { load } = await (path.endsWith(".so") ? import("./mumble/plugin.ts") : import("./script.ts"));
  const plugin = await load(order);
  report({ type: "about", about: plugin.about });
  loaded = plugin;
  for (const news of early.splice(0)) plugin.hear(news);
  await plugin.init();
  if (plugin.points.length > 0) plugin.startHooks();
  report({ type: "ready", points: plugin.points });
}

async function stop(): Promise<void> {
  await started;
  await loaded?.shutdown();
  process.exit(0);
}

beExpendable();
// systemd signals every process of the service, and the station says when to shut down.
for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => undefined);
process.on("uncaughtException", fail).on("unhandledRejection", fail);
listen((order) => {
  if (order.type === "start") started = start(order).catch(fail);
  else if (order.type === "stop") stop().catch(fail);
  else if (loaded) loaded.hear(order);
  else early.push(order);
});
