import type { Opus } from "./opus.ts";
import { loadSystemOpus } from "./opus-system.ts";

/** The system's libopus if there is one, since it is faster; otherwise the WebAssembly build. */
export async function loadOpus(): Promise<Opus> {
  try {
    return loadSystemOpus();
  } catch {
    return (await import("./opus-wasm.ts")).loadWasmOpus();
  }
}
