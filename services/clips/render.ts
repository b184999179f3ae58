import { Thread } from "../common/thread.ts";
import type { Sources } from "./render-worker.ts";

const RENDER_S = 30;

/** Makes a clip in a thread of its own, which ends afterwards. */
export async function renderClip(sources: Sources, stopped: AbortSignal): Promise<Uint8Array> {
  stopped.throwIfAborted();
  const script = new URL("./render-worker.ts", import.meta.url);
  const thread = new Thread<Sources, Uint8Array>(script, { unanswered: "its decoder failed", smol: true });
  const onStop = (): void => thread.terminate("the station is stopping");
  const timer = setTimeout(() => thread.terminate(`it was not decoded within ${RENDER_S} s`), 1000 * RENDER_S);
  stopped.addEventListener("abort", onStop);
  const rendered = await thread.call(sources);
  clearTimeout(timer);
  stopped.removeEventListener("abort", onStop);
  thread.terminate();
  if (typeof rendered === "string") throw new Error(`the sound cannot be played: ${rendered}`);
  return rendered;
}
