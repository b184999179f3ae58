import { afterEach, describe, expect, test } from "bun:test";
import { withDefaults } from "../../../../appliance/settings/schema.ts";
import { voiceSettingsOf } from "../../../../appliance/voice-settings.ts";
import { Thread } from "../../../../services/common/thread.ts";
import { initialState, intentOf, NO_PREFERENCES } from "../../../../services/intercom/state.ts";
import { eventually } from "../../../support/real-time.ts";

const SCRIPT = new URL("../../../support/loaded-voice-worker.ts", import.meta.url);
const own = { id: "ab".repeat(8), name: "hall", channel: "House", volume: 50, preferences: NO_PREFERENCES };
const SETUP = {
  secretKey: Buffer.alloc(32, 1),
  keyring: null,
  settings: voiceSettingsOf(withDefaults({})),
  intent: intentOf(initialState(own, [])),
  rulings: [],
  sound: "streamed",
  realTime: true,
};

const closers = [];
afterEach(() => {
  for (const close of closers.splice(0)) close();
});

async function audioThread() {
  const probe = new BroadcastChannel("loaded voice worker");
  const seen = [];
  const thread = new Thread(SCRIPT, { unanswered: "it has ended", onEvent: (event) => seen.push(event) });
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1" });
  const { port1: trunk, port2 } = new MessageChannel();
  closers.push(() => thread.terminate(), ...[probe, socket, trunk].map((each) => () => each.close()));
  probe.onmessage = ({ data }) => seen.push(data);
  const call = async (...message) => expect(await thread.call(...message)).toBeNull();
  await call({ type: "start", setup: SETUP });
  await call({ type: "bind", binding: { host: "127.0.0.1", port: 0, interfaceName: "" } });
  await call({ type: "trunk", port: port2 }, [port2]);
  const { port } = seen.find(({ type }) => type === "listening");
  const loads = {
    packets: () => socket.send("x", port, "127.0.0.1"),
    "trunk messages": () => trunk.postMessage({ type: "voice", bytes: new Uint8Array(1) }),
    calls: () => thread.call({ type: "hush" }),
    "the runtime's own work": () => probe.postMessage({ wallMs: 100, processorMs: 100 }),
    sleep: () => probe.postMessage({ wallMs: 100, processorMs: 5 }),
  };
  const spend = async (load, times) => {
    const count = () => seen.filter(({ spent }) => spent).length;
    const wanted = count() + times;
    for (let time = 0; time < times; time++) load();
    await eventually(() => count() === wanted);
  };
  /** Runs 3 s of that load, and returns every priority that the thread has taken so far. */
  return async (name) => {
    for (let second = 0; second < 3; second++) {
      await spend(loads[name], 10);
      await call({ type: "ping" });
      // The probe keeps its order, so any change of priority has arrived before this does.
      await spend(() => probe.postMessage({ wallMs: 0, processorMs: 0 }), 1);
    }
    return seen.flatMap(({ isRealTime }) => isRealTime ?? []);
  };
}

describe.if(process.platform === "linux")("the audio thread's real-time priority", () => {
  test.each(["packets", "trunk messages", "calls", "the runtime's own work"])(
    "is given up under a flood of %s, and taken back after it",
    async (flood) => {
      const after = await audioThread();
      expect(await after("sleep")).toEqual([true]);
      expect(await after(flood)).toEqual([true, false]);
      expect(await after("sleep")).toEqual([true, false, true]);
    },
  );
});
