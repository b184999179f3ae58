import { loadWasmOpus } from "../../../../services/engine/audio/opus-wasm.ts";
import { checkCodec } from "../../../support/codec-checks.ts";

const opus = await loadWasmOpus();
checkCodec(opus, opus);
