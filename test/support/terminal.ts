// The screen of `holler talk` on a station of a simulated house.
import { stripTerminalSequences } from "@earendil-works/pi-tui";
import { Screen } from "../../services/interfaces/terminal/screen.ts";
import { Transcript } from "../../services/interfaces/terminal/transcript.ts";
import { House } from "./house.ts";
import { MockServer } from "./mumble/mock-server.ts";
import { fitTrunk } from "./mumble/simulated.ts";

export const KEYS = {
  ...{ up: "\x1b[A", down: "\x1b[B", home: "\x1b[H", end: "\x1b[F", pageUp: "\x1b[5~", pageDown: "\x1b[6~" },
  ...{ f1: "\x1bOP", f2: "\x1bOQ", f4: "\x1bOS", f5: "\x1b[15~", f6: "\x1b[17~", f7: "\x1b[18~", f8: "\x1b[19~" },
  ...{ tab: "\t", shiftTab: "\x1b[Z", enter: "\r", escape: "\x1b", ctrlC: "\x03", ctrlD: "\x04", ctrlU: "\x15" },
  /** As the kitty protocol tells of F4. */
  ...{ f4Down: "\x1b[S", f4Repeat: "\x1b[1;1:2S", f4Up: "\x1b[1;1:3S" },
};

export class Terminal {
  quits = 0;

  constructor(station, { limit = 1000, releases = {}, ...settings } = {}) {
    this.house = station.house;
    this.transcript = new Transcript(limit, () => new Date(2030, 0, 1, 9, 41));
    this.screen = new Screen({
      intercom: station.intercom,
      controls: { quit: () => this.quits++ },
      transcript: this.transcript,
      clock: station.house.clockOf(station),
      settings: { key: "f4", mode: "hold", everywhere: false, channels: [], ...settings },
      releases: () => releases,
      onChange: () => {},
    });
  }

  lines(columns = 100, rows = 24) {
    return this.screen.render(columns, rows).map((line) => stripTerminalSequences(line).trimEnd());
  }

  text(columns, rows) {
    return this.lines(columns, rows).join("\n");
  }

  /** Every entry of the log, without its time. */
  get log() {
    return this.transcript.render(3000, 100_000).map((line) => stripTerminalSequences(line).slice(6));
  }

  get input() {
    return this.lines(3000).at(-1).slice(2).replace("A message, or /help", "");
  }

  press(...names) {
    for (const name of names) this.screen.handleInput(KEYS[name]);
  }

  type(text) {
    for (const character of text) this.screen.handleInput(character);
  }

  paste(text) {
    this.screen.handleInput(`\x1b[200~${text}\x1b[201~`);
  }

  /** Returns what the log gained. */
  async enter(line, ms = 300) {
    const before = this.log.length;
    this.type(`${line}\r`);
    await this.house.run(ms);
    return this.log.slice(before);
  }
}

/** Lee's laptop is on a server, in the barn, with Ann. */
export async function soloTerminal(settings = {}) {
  const house = new House();
  const server = new MockServer(house);
  const ann = server.add("Ann", { hash: "a1" });
  const laptop = house.add("Lee", { solo: true, metered: true, "audio.duplex": "full", ...settings });
  laptop.intercom.report({ type: "network", network: { kind: "wifi", urls: [] } });
  const terminal = new Terminal(laptop);
  fitTrunk(laptop, server, { "mumble.url": "mumble://Lee@server.example/Barn" });
  await house.until(() => terminal.text().includes("(UDP)"));
  await house.run(200);
  house.mark();
  return { house, server, ann, laptop, terminal };
}
