// `holler talk` in a real terminal: a tmux server of the test's own.
import { afterEach } from "bun:test";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { eventually, execute, mustRun } from "./real-time.ts";

/** It notes the terminal's modes before and after, and then stays, so that what is left can be looked at. */
const SHELL = `cd "$0"; stty -g >before; echo "the shell"
sh -c 'echo $$ >pid; exec "$@"' - "$@"; code=$?; stty -g >after; echo $code >code; mv code exit; exec cat`;

export class Terminal {
  constructor(room, number = 0) {
    this.room = room;
    this.command = ["tmux", "-u", "-f", "/dev/null", "-S", join(room.folder, `tmux${number}`)];
  }

  /** Starts `holler talk` with the room's settings, in place of its station. */
  async open(words = [], { columns = 100, rows = 30 } = {}) {
    const { room } = this;
    rmSync(join(room.folder, "exit"), { force: true });
    const talk = [...room.wrapper, ...room.holler, "talk", ...words, ...room.prepare()];
    const session = ["new-session", "-d", "-x", `${columns}`, "-y", `${rows}`, "sh", "-c", SHELL, room.folder, ...talk];
    await mustRun([...this.command, ...session], { env: room.env });
    return this;
  }

  close() {
    return execute([...this.command, "kill-server"]);
  }

  tmux(...words) {
    return mustRun([...this.command, ...words]);
  }

  read(name) {
    return readFileSync(join(this.room.folder, name), "utf8");
  }

  get pid() {
    return Number(this.read("pid"));
  }

  screen() {
    return this.tmux("capture-pane", "-p");
  }

  /** Waits for text or a pattern, and returns the screen. Text may be broken over lines. */
  async shows(wanted, present = true) {
    let screen = "";
    const flat = (text) => text.replace(/^.*?│/gm, "").replace(/\s+/g, " ");
    const isThere = () => (wanted.test ? wanted.test(screen) : [screen, flat(screen)].some((s) => s.includes(wanted)));
    return eventually(async () => {
      screen = await this.screen();
      return isThere() === present && screen;
    }).catch(() => {
      throw new Error(`wanted ${present ? "" : "no "}${wanted} in:\n${screen}`);
    });
  }

  hides(unwanted) {
    return this.shows(unwanted, false);
  }

  press(...keys) {
    return this.tmux("send-keys", ...keys);
  }

  type(text) {
    return this.tmux("send-keys", "-H", ...Buffer.from(text).toHex().match(/../g));
  }

  enter(line) {
    return this.type(`${line}\r`);
  }

  /** Opens the microphone with one press of the key and closes it with another. */
  async talk(samples, ms = 0) {
    await this.press("F4");
    await this.shows("ON AIR");
    await (samples ? this.room.say(samples) : Bun.sleep(ms));
    await this.press("F4");
    await this.hides("ON AIR");
  }

  /** Waits for the end, and tells what the terminal was left like. */
  async ended() {
    await eventually(() => existsSync(join(this.room.folder, "exit")));
    await this.shows("the shell");
    const flags = await this.tmux("display", "-p", "#{alternate_on}#{cursor_flag}#{wrap_flag}#{mouse_any_flag}");
    const isRestored = this.read("before") === this.read("after") && flags === "0110\n";
    return { code: Number(this.read("exit")), isRestored, left: (await this.screen()).replace("the shell", "").trim() };
  }
}

export const CLEAN_END = { code: 0, isRestored: true, left: "" };

/** Returns a function that opens a terminal for the length of a test. */
export function terminals() {
  const opened = [];
  afterEach(async () => {
    for (const terminal of opened.splice(0)) await terminal.close();
  });
  return (room, words, size) => {
    opened.push(new Terminal(room, opened.length));
    return opened.at(-1).open(words, size);
  };
}
