import { matchesKey, ProcessTerminal, TuiAltScreen } from "@earendil-works/pi-tui";

const REPORT_FOCUS = "\x1b[?1004h";
const STOP_REPORTING_FOCUS = "\x1b[?1004l";
/** Long enough for the release of the key that quit, which would otherwise be typed into the shell. */
const DRAIN_MS = 300;
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";
const PASTE_SILENCE_MS = 1000;
/** The Linux console sends F1 to F5 as this and a letter, which the library hands over apart. */
const CONSOLE_FUNCTION_KEY = "\x1b[[";

export interface Content {
  render(width: number, height: number): string[];
  handleInput(data: string): void;
}

/** Hands all input to us, since the library's own keys are for a view that scrolls. It also tells of a loss of focus. */
class Keyboard extends ProcessTerminal {
  private begun = "";
  private pasteTimer: Timer | null = null;

  constructor(private readonly onData: (data: string) => void) {
    super();
  }

  override start(_: unknown, onResize: () => void): void {
    super.start((data) => this.take(data), onResize);
    process.stdin.on("data", this.watchPaste);
    this.write(REPORT_FOCUS);
  }

  override stop(): void {
    process.stdin.off("data", this.watchPaste);
    this.write(STOP_REPORTING_FOCUS);
    super.stop();
  }

  override restoreOnExit(before: string, after: string): void {
    super.restoreOnExit(before + STOP_REPORTING_FOCUS, after);
  }

  private take(data: string): void {
    const key = this.begun + data;
    this.begun = key === CONSOLE_FUNCTION_KEY ? key : "";
    if (key === "\x1b\x1b") for (const each of key) this.onData(each);
    else if (this.begun === "") this.onData(key);
  }

  /** A paste whose end is lost would swallow every key, the talk key too. */
  private readonly watchPaste = (data: string): void => {
    const start = data.lastIndexOf(PASTE_START);
    const end = data.lastIndexOf(PASTE_END);
    const isOpen = start === end ? this.pasteTimer !== null : start > end;
    if (this.pasteTimer) clearTimeout(this.pasteTimer);
    this.pasteTimer = isOpen ? setTimeout(() => process.stdin.emit("data", PASTE_END), PASTE_SILENCE_MS).unref() : null;
  };
}

/** Takes over the process's terminal until `close`, or until the process exits in any other way. */
export class Window {
  private readonly terminal: Keyboard;
  private readonly tui: TuiAltScreen;

  constructor(content: Content) {
    this.terminal = new Keyboard((data) => {
      content.handleInput(data);
      if (matchesKey(data, "ctrl+l")) this.tui.requestRender(true);
    });
    // The mouse stays with the terminal, so that text can be selected and links opened.
    this.tui = new TuiAltScreen(this.terminal, false, undefined, { mouse: false });
    this.tui.setLayoutRoot({
      render: (width) => content.render(width, this.terminal.rows),
      invalidate: () => undefined,
    });
    this.tui.start();
  }

  get reportsReleases(): boolean {
    return this.terminal.kittyProtocolActive;
  }

  redraw(): void {
    this.tui.requestRender();
  }

  async close(): Promise<void> {
    await this.terminal.drainInput(DRAIN_MS);
    this.tui.stop({ preserveScreen: true });
  }
}
