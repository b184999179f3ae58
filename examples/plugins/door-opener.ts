// Put it on the station at the door, which has the relay, and on each room that may open.
import type { Plugin } from "holler";

const settings = { door: "Front door", open_for_s: 60 };
const TAPS_WITHIN_MS = 600;
let calledAt = Number.NEGATIVE_INFINITY;
let tappedAt = Number.NEGATIVE_INFINITY;

export default {
  name: "Door opener",
  apiVersion: 1,
  version: "1.0.0",
  description: "After someone has pressed the button at the door, two quick taps on a room's button open it.",
  settings,
  init() {},
  shutdown() {},

  async onButton({ pressed }, api) {
    if (!pressed) return;
    const now = performance.now();
    if (api.state.self.name.toLowerCase() === api.settings.door.toLowerCase()) calledAt = now;
    else if (now - tappedAt > TAPS_WITHIN_MS) tappedAt = now;
    else {
      tappedAt = Number.NEGATIVE_INFINITY;
      const fault = await api.sendData("open", api.settings.door);
      if (fault) api.log(`The door was not asked: ${fault}`);
    }
  },

  async onData({ from, data }, api) {
    if (data === "opened") await api.send({ type: "announce", chime: "ding" });
    // The door itself decides, so a stray double tap opens nothing.
    if (data !== "open" || performance.now() - calledAt > 1000 * api.settings.open_for_s) return;
    calledAt = Number.NEGATIVE_INFINITY;
    const fault = await api.send({ type: "pulse" });
    api.log(fault ? `The door did not open: ${fault}` : `${from.name} opened the door`);
    if (!fault) await api.sendData("opened", from.id);
  },
} satisfies Plugin<typeof settings>;
