// Changes values in a TOML text, and leaves every other character where it is.
import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { tomlValue } from "./print.ts";
import { keyNameOf } from "./schema.ts";
import { pathOf } from "./toml.ts";

interface Place {
  /** The full dotted name, as in `audio.volume`. */
  readonly name: string;
  readonly node: AST.TOMLKeyValue | AST.TOMLTable;
}

function placesOf(node: AST.TOMLKeyValue | AST.TOMLTable, parents: readonly string[]): Place[] {
  const path = pathOf(node, parents);
  const value = node.type === "TOMLTable" ? node : node.value;
  const children = "body" in value ? value.body.flatMap((child) => placesOf(child, path)) : [];
  return [{ name: keyNameOf(path.join(".")), node }, ...children];
}

class Document {
  private readonly program: AST.TOMLProgram;
  private readonly places: Place[];

  constructor(private readonly text: string) {
    this.program = parseTOML(text, { tomlVersion: "1.1" });
    this.places = this.program.body[0].body.flatMap((node) => placesOf(node, []));
  }

  /** Returns the text with `key` set to `value`, or removed if that is null. */
  set(key: string, value: unknown): string {
    const node = this.places.find(({ name }) => name === key)?.node;
    if (node?.type !== "TOMLKeyValue") return value === null ? this.text : this.add(key, tomlValue(value));
    return value === null ? this.remove(node) : this.replace(node.value.range, tomlValue(value));
  }

  /** Replaces a range of the text. Comments inside it, as in a multi-line list, are moved to the lines above. */
  private replace([start, end]: readonly number[], text: string): string {
    const inner = this.program.comments.filter(({ range }) => range[0] >= start && range[1] <= end);
    const line = this.lineStart(start);
    const above = inner.map(({ value }) => `#${value}\n`).join("");
    return this.text.slice(0, line) + above + this.text.slice(line, start) + text + this.text.slice(end);
  }

  private remove({ range: [start, end], parent }: AST.TOMLKeyValue): string {
    if (parent.type === "TOMLInlineTable") {
      const comma = this.program.tokens.find(({ range }) => range[0] >= end);
      return this.replace([start, comma?.value === "," ? comma.range[1] : end], "");
    }
    const rest = /^[ \t]*\n?/.exec(this.text.slice(end))?.[0] ?? "";
    return this.replace([start, end + rest.length], "");
  }

  private add(key: string, value: string): string {
    const [section, leaf] = key.includes(".") ? key.split(".") : ["", key];
    const home = this.places.find(({ name }) => name === section)?.node;
    if (home?.type === "TOMLTable") return this.addLine(home, `${leaf} = ${value}`);
    if (home?.value.type === "TOMLInlineTable") {
      const at = home.value.range[0] + 1;
      return this.replace([at, at], ` ${leaf} = ${value}${home.value.body.length > 0 ? "," : " "}`);
    }
    // TOML forbids a [section] heading once a top-level key such as section.key exists, so add a dotted key.
    const dotted = this.places.some(
      ({ name, node }) => node.parent.type === "TOMLTopLevelTable" && name.startsWith(`${section}.`),
    );
    if (section === "" || dotted) return this.addLine(null, `${key} = ${value}`);
    return `${this.text}${this.text.trim() === "" ? "" : "\n"}[${section}]\n${leaf} = ${value}\n`;
  }

  /** Inserts the line under the key's commented example, or else under the heading or the last top-level value. */
  private addLine(table: AST.TOMLTable | null, line: string): string {
    const { body } = this.program.body[0];
    const from = table?.range[0] ?? 0;
    const to = body.find((node) => node.type === "TOMLTable" && node !== table && node.range[0] >= from)?.range[0];
    const example = this.program.comments.find(
      ({ value, range: [start] }) =>
        start >= from &&
        start < (to ?? start + 1) &&
        start === this.lineStart(start) &&
        value.trimStart().startsWith(line.slice(0, line.indexOf("=") + 1)) &&
        !this.places.some(({ node }) => node.type === "TOMLKeyValue" && node.range[0] < start && start < node.range[1]),
    );
    const last = example ?? table ?? body.findLast((node) => node.type === "TOMLKeyValue");
    // With no top-level value to follow, insert above the first heading and the comments that belong to it.
    const top = to === undefined ? this.text.length : this.aboveComments(to);
    const at = last ? this.text.indexOf("\n", last.range[1]) + 1 : top;
    return this.replace([at, at], `${line}\n`);
  }

  private aboveComments(offset: number): number {
    let at = this.lineStart(offset);
    while (at > 0 && this.text[this.lineStart(at - 1)] === "#") at = this.lineStart(at - 1);
    return at;
  }

  private lineStart(offset: number): number {
    return offset === 0 ? 0 : this.text.lastIndexOf("\n", offset - 1) + 1;
  }
}

/**
 * Applies `changes` to valid TOML with LF line endings. A null value removes its key. If a table has a key's name, or a
 * value has a section's, the result is invalid TOML, and loading it reports where.
 */
export function editToml(text: string, changes: ReadonlyMap<string, unknown>): string {
  const ended = text === "" || text.endsWith("\n") ? text : `${text}\n`;
  return [...changes].reduce((current, [key, value]) => {
    try {
      return new Document(current).set(key, value);
    } catch (error) {
      if (error instanceof ParseError && current !== ended) return current;
      throw error;
    }
  }, ended);
}
