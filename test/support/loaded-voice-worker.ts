// The real audio thread on clocks that a test moves. Each packet, trunk message and request costs 100 ms, and the
// thread's priority is reported in place of being set.
import { libc } from "../../hal/libc.ts";
import { VoiceEngine } from "../../services/engine/voice/engine.ts";
import "../../services/engine/voice/worker.ts";

const probe = new BroadcastChannel("loaded voice worker");
const clocks = { wallMs: 0, processorMs: 0 };
performance.now = () => clocks.wallMs;
process.threadCpuUsage = () => ({ user: 300 * clocks.processorMs, system: 700 * clocks.processorMs });
libc().sched_setscheduler = (_thread, _policy, [priority]) => probe.postMessage({ isRealTime: priority > 0 });

function spend(wallMs, processorMs) {
  clocks.wallMs += wallMs;
  clocks.processorMs += processorMs;
  probe.postMessage({ spent: true });
}

// Other threads share the core, so the processor's clock shows only a part of this work.
for (const method of ["receive", "fromTrunk", "request"]) VoiceEngine.prototype[method] = () => spend(100, 40);
// Time that passes outside Holler's code: asleep, or in the runtime and the kernel.
probe.onmessage = ({ data }) => spend(data.wallMs, data.processorMs);
