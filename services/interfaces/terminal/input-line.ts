import { Input, parseKey } from "@earendil-works/pi-tui";
import { MAX_TEXT_LENGTH, printable } from "../../common/text.ts";
import { dim, inverse } from "./style.ts";

const MAX_HISTORY = 200;
const MAX_OFFERED = 20;
/** Room for a message that is too long, so that it can be shortened. */
export const MAX_LINE_LENGTH = 4 * MAX_TEXT_LENGTH;
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";

/** What a line could become: the part that is `kept`, and one of the `endings`. */
export interface Completions {
  readonly kept: string;
  readonly endings: readonly string[];
}

export interface InputOptions {
  complete(line: string): Completions;
  onSubmit(line: string): void;
  onOverflow(): void;
}

/** Inside a paste, line breaks become spaces and escape sequences become text. */
function safePaste(data: string): string {
  const text = data.slice(PASTE_START.length, -PASTE_END.length).replace(/\s+/g, " ");
  return `${PASTE_START}${printable(`.${text}.`).slice(1, -1)}${PASTE_END}`;
}

/** The library's line editor, with a history that keeps the draft, and completion. */
export class InputLine {
  /** The completions that Tab is cycling through, if it is. */
  private offers: (Completions & { readonly index: number }) | null = null;
  private editor = this.createEditor();
  private readonly history: string[] = [];
  /** The lines as they are now, with the draft last, while the history is being looked through. */
  private browsing: { readonly lines: string[]; index: number } | null = null;

  constructor(private readonly options: InputOptions) {}

  get text(): string {
    return this.editor.getValue();
  }

  /** The present completion and the next ones, while there are several. */
  get offered(): string | null {
    if (!this.offers) return null;
    const { endings, index } = this.offers;
    const [present, ...next] = [...endings.slice(index), ...endings.slice(0, index)]
      .slice(0, MAX_OFFERED)
      .map(printable);
    return `${inverse(present)}  ${dim(next.join("  "))}`;
  }

  handle(data: string): void {
    const key = parseKey(data);
    if (key === "tab" || key === "shift+tab") {
      this.complete(key === "tab" ? 1 : -1);
      return;
    }
    this.offers = null;
    if (key === "up" || key === "down") this.browse(key === "up" ? -1 : 1);
    else if (key === "enter" || data === "\n") this.submit();
    else this.edit(data);
  }

  render(width: number, hasFocus: boolean): string {
    this.editor.focused = hasFocus;
    return hasFocus ? this.editor.render(width)[0] : dim(`> ${this.text}`);
  }

  /** Each line gets a new editor, since the library keeps every edit for undoing. */
  private createEditor(): Input {
    return new Input({ placeholder: "A message, or /help", placeholderStyle: dim });
  }

  private edit(data: string): void {
    const before = this.text;
    const isPaste = data.startsWith(PASTE_START);
    if (data.length <= MAX_LINE_LENGTH) this.editor.handleInput(isPaste ? safePaste(data) : data);
    if (data.length <= MAX_LINE_LENGTH && this.text.length <= MAX_LINE_LENGTH) return;
    if (this.text !== before) this.editor.setValue(before);
    this.options.onOverflow();
  }

  private submit(): void {
    const line = this.text.trim();
    const { browsing, history } = this;
    if (line === "") return;
    if (history.at(-1) !== line && history.push(line) > MAX_HISTORY) history.shift();
    this.editor = this.createEditor();
    // A line that was sent from the history gives the draft back.
    if (browsing && browsing.index < browsing.lines.length - 1) this.editor.setValue(browsing.lines.at(-1) ?? "");
    this.browsing = null;
    this.options.onSubmit(line);
  }

  private browse(by: number): void {
    this.browsing ??= { lines: [...this.history, this.text], index: this.history.length };
    const { browsing } = this;
    browsing.lines[browsing.index] = this.text;
    browsing.index = Math.max(0, Math.min(browsing.lines.length - 1, browsing.index + by));
    this.editor.setValue(browsing.lines[browsing.index]);
  }

  private complete(by: number): void {
    const { kept, endings } = this.offers ?? this.options.complete(this.text);
    if (endings.length === 0) return;
    const index = ((this.offers?.index ?? (by > 0 ? -1 : 0)) + by + endings.length) % endings.length;
    this.offers = endings.length > 1 ? { kept, endings, index } : null;
    this.editor.setValue(kept + endings[index]);
  }
}
