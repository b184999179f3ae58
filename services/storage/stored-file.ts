import { readFile, rename } from "node:fs/promises";
import * as v from "valibot";
import { codeOf, messageOf } from "../../hal/errors.ts";
import { parseJson } from "../common/json.ts";
import { writeAtomically } from "./atomic-write.ts";

const FORMAT_VERSION = 1;
const Versioned = v.object({ version: v.number() });

export function writeVersioned(path: string, content: object | null): Promise<void> {
  return writeAtomically(path, `${JSON.stringify({ version: FORMAT_VERSION, ...content }, null, 2)}\n`);
}

export type Store<Content extends object> = Pick<StoredFile<Content>, "content" | "save" | "flush">;

/** A versioned JSON file. Whatever goes wrong, the station runs on, and nothing that could be recovered is overwritten. */
export class StoredFile<Content extends object> {
  private writable = true;
  private saved: Content | null = null;
  private wanted: Content | null = null;
  private writing = Promise.resolve();
  /** Stays reported until the next start, since something was lost. */
  private loadFault: string | null = null;
  private saveFault: string | null = null;
  private closed = false;

  constructor(
    private readonly path: string,
    private readonly schema: v.GenericSchema<unknown, Content>,
    private readonly report: (fault: string | null) => void,
  ) {}

  /** Returns null if there is nothing usable. */
  async load(): Promise<Content | null> {
    try {
      this.saved = await this.read();
    } catch (error) {
      if (codeOf(error) === "ENOENT") return null;
      this.writable = false;
      this.loadFault = `cannot be read, so it is left as it is and changes are not saved: ${messageOf(error)}`;
    }
    this.report(this.loadFault);
    return this.saved;
  }

  /** Writes in the background. Of several quick changes, only the last reaches the card. */
  save(content: Content): void {
    if (this.closed) return;
    this.wanted = content;
    if (this.writable) this.writing = this.writing.then(() => this.write());
  }

  /** Resolves once all is written, or with the reason why it is not. */
  async flush(): Promise<string | null> {
    await this.writing;
    return this.writable ? this.saveFault : this.loadFault;
  }

  /** What is on the card. */
  get content(): Content | null {
    return this.saved;
  }

  /** Takes no more changes, and returns as `flush` does. */
  close(): Promise<string | null> {
    this.closed = true;
    return this.flush();
  }

  private async read(): Promise<Content | null> {
    const json = parseJson(await readFile(this.path, "utf8"));
    const version = v.is(Versioned, json) ? json.version : null;
    if (version !== null && version > FORMAT_VERSION) throw new Error(`a later release wrote it (format ${version})`);
    const parsed = v.safeParse(this.schema, json);
    if (version === FORMAT_VERSION && parsed.success) return parsed.output;
    const keptAs = `${this.path}.damaged-${crypto.randomUUID().slice(0, 8)}`;
    await rename(this.path, keptAs);
    this.loadFault = `was damaged, so it starts afresh; the old one is kept as ${keptAs}`;
    return null;
  }

  private async write(): Promise<void> {
    const content = this.wanted;
    this.saveFault = null;
    if (Bun.deepEquals(content, this.saved)) return;
    try {
      await writeVersioned(this.path, content);
      this.saved = content;
      this.report(this.loadFault);
    } catch (error) {
      this.saveFault = `cannot be saved: ${messageOf(error)}`;
      this.report(this.saveFault);
    }
  }
}
