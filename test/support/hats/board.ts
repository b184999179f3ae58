// An emulated Pi 3 with a stand-in for a HAT.
import { NoteSector } from "../../../appliance/installed/hat-note.ts";
import { PARTITIONS } from "../../../image/layout.ts";
import { Appliance } from "../image/appliance.ts";

export const noteOn = (card) => new NoteSector(card.path, 2048 * PARTITIONS.A.start);

export const piWithHat = (home, card, codec, options = {}) => new Appliance(home, "pi3", card, { codec, ...options });

/** Runs a board with no network until its console has shown `last`, and gives all that it showed. */
export async function consoleUntil(board, last, limitMs) {
  await board.powerOn();
  const shown = () => board.qemu.textOf("console.log").replaceAll("\r", "");
  try {
    await board.until(() => shown().includes(last), limitMs);
    return shown();
  } finally {
    await board.pullPlug();
  }
}
