import { loadWasmOpus } from "../../services/engine/audio/opus-wasm.ts";
import { packClip } from "../../services/protocol/clip.ts";
import { encodeAll } from "./codec.ts";
import { concat, silence } from "./sound.ts";

const opus = await loadWasmOpus();

export function clipOf(samples) {
  return packClip(encodeAll(opus.encoder(40_000), concat([samples, silence(20)])));
}

/** Has a simulated station announce the sound. Returns the refusal, or null. */
export function announce(station, samples, audience = "all", urgent = false) {
  return station.send({ type: "announce", clip: clipOf(samples), audience, urgent });
}
