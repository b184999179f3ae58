import { loadSystemOpus } from "../../services/engine/audio/opus-system.ts";
import { loadWasmOpus } from "../../services/engine/audio/opus-wasm.ts";
import { checkCodec } from "../support/codec-checks.ts";

const [system, wasm] = [loadSystemOpus(), await loadWasmOpus()];
checkCodec(system, system);
checkCodec(system, wasm);
checkCodec(wasm, system);
