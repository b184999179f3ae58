// A Pi's GPIO registers, read from outside the guest.
import { BOARDS } from "./boards.ts";

const GPIO = 0x20_0000;
const LEVELS = 0x34;
const HEADER_LINES = 28;
/** By the three bits of a function-select register. */
const FUNCTIONS = ["input", "output", "alt5", "alt4", "alt0", "alt1", "alt2", "alt3"];

/** The buses of a plain station: the HAT's EEPROM, I2C, the serial console and I2S. */
export const BUS_LINES = [0, 1, 2, 3, 14, 15, 18, 19, 20, 21];

const register = (pi, offset) => pi.qemu.qtest(`readl ${BOARDS[pi.board].registers + GPIO + offset}`);

export async function isHigh(pi, line) {
  return ((await register(pi, LEVELS + 4 * (line >> 5))) >>> (line & 31)) % 2 === 1;
}

/** The function of each header pin that is no input, but for those of the buses. */
export async function drivenPins(pi) {
  const selects = [await register(pi, 0), await register(pi, 4), await register(pi, 8)];
  const functionOf = (line) => FUNCTIONS[(selects[Math.floor(line / 10)] >>> (3 * (line % 10))) & 7];
  const lines = Array.from({ length: HEADER_LINES }, (_, line) => line).filter((line) => !BUS_LINES.includes(line));
  return lines.filter((line) => functionOf(line) !== "input").map((line) => `GPIO${line} ${functionOf(line)}`);
}

/** Gathers each pin that is ever seen driven, until QEMU ends. */
export function watchPins(pi) {
  const seen = new Set();
  const { qemu, board } = pi;
  const watch = async () => {
    for (; ; await Bun.sleep(250)) for (const pin of await drivenPins({ qemu, board })) seen.add(pin);
  };
  watch().catch(() => {});
  return seen;
}

/**
 * Reads a blink code as a person would: the slow blinks between two flickers. The guest's light may be late, so a
 * caller asks until it has the code that it waits for.
 */
export async function blinkCode(pi, { line, activeLow }) {
  const isLit = async () => (await isHigh(pi, line)) !== activeLow;
  const deadline = performance.now() + 25_000;
  let flashes = "";
  for (let litAt = null; performance.now() < deadline; await Bun.sleep(10)) {
    if (await isLit()) litAt ??= performance.now();
    else if (litAt !== null) {
      flashes += performance.now() - litAt > 200 ? "-" : ".";
      litAt = null;
    }
    const [, blinks] = /\.\.(-+)\.\./.exec(flashes) ?? [];
    if (blinks) return blinks.length;
    if (flashes.endsWith(".".repeat(15))) return "flicker";
  }
  return flashes === "" && (await isLit()) ? "steady" : flashes;
}
