import { existsSync } from "node:fs";
import { mkdir, realpath, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { writeAtomically } from "../../services/storage/atomic-write.ts";
import { decodeText } from "./decode.ts";
import { editToml } from "./edit.ts";
import type { Written } from "./kinds.ts";
import { type Flags, type Loaded, loadSettings, readBounded } from "./load.ts";
import { starterFile } from "./print.ts";
import { isKey, type Key, keyNameOf } from "./schema.ts";
import { readEntries } from "./toml.ts";

export interface Draft extends Loaded {
  readonly text: string;
}

/** Where a station's settings come from, and where changes go. It is read afresh each time, as people edit it too. */
export class SettingsFile {
  constructor(
    readonly path: string,
    private readonly flags: Flags = {},
    /** A missing file then counts as an empty one. */
    private readonly optional = false,
  ) {}

  hasFlag(key: Key): boolean {
    return Object.keys(this.flags).some((name) => keyNameOf(name) === key);
  }

  load(): Loaded {
    return loadSettings(this.isAbsent() ? undefined : this.path, this.flags);
  }

  /** What the file itself says. */
  written(): Record<string, Written> {
    const entries = readEntries(decodeText(this.read()).text).map(({ key, written }) => [keyNameOf(key), written]);
    return Object.fromEntries(entries.filter(([key, written]) => isKey(key as string) && written !== null));
  }

  /** The file as it would be, and what it would mean. It keeps Windows line endings, and becomes UTF-8. */
  draft(changes: ReadonlyMap<Key, unknown>): Draft {
    const bytes = this.read();
    const edited = editToml(decodeText(bytes).text, changes);
    const isWindows = /\r\0?\n/.test(Buffer.from(bytes).toString("latin1"));
    const text = isWindows ? edited.replaceAll("\n", "\r\n") : edited;
    return { ...loadSettings(this.path, this.flags, Buffer.from(text)), text };
  }

  /** Through any link, and with the file's own permissions. */
  async write({ text }: Draft): Promise<void> {
    if (!this.isAbsent()) return writeAtomically(await realpath(this.path), text, await stat(this.path));
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    return writeAtomically(this.path, text);
  }

  private isAbsent(): boolean {
    return this.optional && !existsSync(this.path);
  }

  protected read(): Uint8Array {
    return this.isAbsent() ? Buffer.from(starterFile()) : readBounded(this.path);
  }
}

/** With no file named, the settings live in the data directory, so that the web page has a place to save them. */
export function settingsFileFor(config: string | undefined, dataDirectory: string, flags: Flags): SettingsFile {
  return new SettingsFile(config ?? join(dataDirectory, "settings.toml"), flags, config === undefined);
}
