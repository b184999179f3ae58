import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Thread } from "../../../services/common/thread.ts";
import { scratchFolders } from "../../support/scratch.ts";

const scratch = scratchFolders();
const SCRIPT = `import { emit, serve } from ${JSON.stringify(import.meta.resolve("../../../services/common/thread.ts"))};
let held;
serve(({ does, value }, answer) => {
  if (does === "crash") throw new Error("oops");
  while (does === "hang") Bun.sleepSync(10);
  if (does === "hold") return void (held = () => answer(value));
  if (does === "emit") emit(value);
  if (does === "greet") value.postMessage("hello");
  answer(does === "echo" ? value : null);
  held?.();
});`;

function start(source = SCRIPT) {
  const script = join(scratch(), "worker.js");
  writeFileSync(script, source);
  const events = [];
  const crashes = [];
  const options = { unanswered: "gone", onEvent: (event) => events.push(event), onCrash: (why) => crashes.push(why) };
  return { thread: new Thread(Bun.pathToFileURL(script), options), events, crashes };
}

test("each call gets its own answer, in whatever order they come, and a port can be handed over", async () => {
  const { thread } = start();
  const calls = [thread.call({ does: "hold", value: 1 }), thread.call({ does: "echo", value: 2 })];
  expect(await Promise.all(calls)).toEqual([1, 2]);
  const { port1, port2 } = new MessageChannel();
  await thread.call({ does: "greet", value: port2 }, [port2]);
  expect((await new Promise((resolve) => port1.addEventListener("message", resolve))).data).toBe("hello");
  port1.close();
  thread.terminate();
});

test("a stop lets the last call finish, and later calls are answered with the reason", async () => {
  const { thread, events, crashes } = start();
  await thread.stop({ does: "emit", value: { serial: 0, answer: "an event" } }, 600_000);
  expect([events, crashes, thread.isAlive]).toEqual([[{ serial: 0, answer: "an event" }], [], false]);
  expect(await thread.call({ does: "echo", value: 1 })).toBe("gone");
});

test("a thread that hangs is ended by a stop's time limit, or at once with a reason", async () => {
  const stopped = start().thread;
  const terminated = start().thread;
  const calls = [stopped, terminated].map((thread) => thread.call({ does: "hang" }));
  await stopped.stop({ does: "echo" }, 10);
  terminated.terminate("too slow");
  expect(await Promise.all(calls)).toEqual(["gone", "too slow"]);
});

test.each([
  ["in a call", SCRIPT],
  ["at the start", 'throw new Error("oops");'],
])("a crash %s is reported once, and answers every waiting call", async (_, source) => {
  const { thread, crashes } = start(source);
  const calls = [thread.call({ does: "hold" }), thread.call({ does: "crash" })];
  expect(await Promise.all(calls)).toEqual(["gone", "gone"]);
  expect(crashes).toEqual([expect.stringContaining("oops")]);
});
