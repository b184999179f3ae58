import { closeSync, openSync, readSync } from "node:fs";
import { distance } from "fastest-levenshtein";
import { codeOf, messageOf } from "../../hal/errors.ts";
import { MASK } from "../../services/common/text.ts";
import { decodeText } from "./decode.ts";
import { type Written, WrongValue } from "./kinds.ts";
import { isMachineKey, MACHINE_KINDS, type MachineKey, type MachineValues } from "./machine-keys.ts";
import { pinFaults } from "./pins.ts";
import { isKey, KEYS, type Key, keyNameOf, type Settings, settingOf, withDefaults } from "./schema.ts";
import { MAX_KEY_LENGTH, readEntries, TomlError } from "./toml.ts";

const MAX_FILE_KB = 64;
const FILE_FAULTS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "there is no permission to read it",
};

export interface Note {
  readonly severity: "warning" | "error";
  /** The file and line, or the flag. */
  readonly where: string;
  readonly message: string;
}

export interface Loaded {
  /** Null if any note is an error. */
  readonly settings: Settings | null;
  readonly notes: readonly Note[];
  /** Those that were set, and not left to their default. */
  readonly given: Partial<Settings>;
  readonly machine: MachineValues;
}

/** Values from the command line, by the flag's name. */
export type Flags = Readonly<Record<string, string>>;

function leafOf(key: string): string {
  return key.slice(key.lastIndexOf(".") + 1);
}

/** A known name under the wrong heading counts as close. */
function nearestKey(name: string, inFile: boolean): string {
  const cost = (key: string): number => Math.min(distance(name, key), 1.5 + distance(leafOf(name), leafOf(key)));
  return [...KEYS, ...(inFile ? Object.keys(MACHINE_KINDS) : [])].reduce((best, key) =>
    cost(key) < cost(best) ? key : best,
  );
}

export function unknownKey(spelt: string, name: string, inFile = true): string {
  const nearest = nearestKey(name, inFile);
  const misplaced =
    inFile && name.includes(".") && !nearest.includes(".") ? " It belongs above the first [section]." : "";
  return `unknown key "${spelt.slice(0, MAX_KEY_LENGTH)}"; did you mean "${nearest}"?${misplaced}`;
}

export function readBounded(path: string): Uint8Array {
  const bytes = Buffer.alloc(MAX_FILE_KB * 1024 + 1);
  const descriptor = openSync(path, "r");
  try {
    for (let size = 0; size < bytes.length; ) {
      const count = readSync(descriptor, bytes, size, bytes.length - size, null);
      if (count === 0) return bytes.subarray(0, size);
      size += count;
    }
    throw new Error(`it is larger than ${MAX_FILE_KB} kB`);
  } finally {
    closeSync(descriptor);
  }
}

/** Gathers values from a file and from flags, and all that is wrong with them. */
class Reader {
  readonly notes: Note[] = [];
  private readonly values: Partial<Record<Key, unknown>> = {};
  private readonly machine: Partial<Record<MachineKey, unknown>> = {};
  private readonly places = new Map<Key | MachineKey, string>();

  /** Only holler.toml on the card may have keys for the machine. */
  constructor(private readonly isCard = false) {}

  readFile(path: string, content?: Uint8Array): void {
    try {
      if (content && content.length > MAX_FILE_KB * 1024) throw new Error(`it would be larger than ${MAX_FILE_KB} kB`);
      const { text, guessed } = decodeText(content ?? readBounded(path));
      for (const { key, written, line } of readEntries(text)) {
        const where = `${path}, line ${line}`;
        if (guessed && /\P{ASCII}/u.test(String(written))) {
          this.note("warning", where, `${key} was read as Windows-1252; if it looks wrong, save the file as UTF-8`);
        }
        this.take(key, written, where, false);
      }
    } catch (error) {
      if (!(error instanceof TomlError)) this.note("error", path, FILE_FAULTS[codeOf(error) ?? ""] ?? messageOf(error));
      else this.note("error", `${path}, line ${error.line}`, [error.key, error.message].filter(Boolean).join(": "));
    }
  }

  take(spelt: string, written: Written | null, where: string, isFlag: boolean): void {
    const name = keyNameOf(spelt.slice(0, MAX_KEY_LENGTH));
    if (isMachineKey(name) && (isFlag || !this.isCard)) {
      this.note(isFlag ? "error" : "warning", where, `${name} works only in holler.toml on the image's card`);
      return;
    }
    if (!isKey(name) && !isMachineKey(name)) {
      this.note(isFlag ? "error" : "warning", where, unknownKey(spelt, name));
      return;
    }
    try {
      if (!isFlag && this.places.has(name)) throw new WrongValue(`is already set in ${this.places.get(name)}`);
      this.places.set(name, where);
      if (isKey(name)) this.set(name, written, where);
      else if (written === null) throw new WrongValue("must be text");
      else this.machine[name] = MACHINE_KINDS[name].parse(written);
    } catch (error) {
      if (!(error instanceof WrongValue)) throw error;
      this.note("error", where, `${name} ${error.message}`);
    }
  }

  finish(): Loaded {
    const [given, machine] = [this.values as Partial<Settings>, this.machine as MachineValues];
    const settings = withDefaults(given);
    const passwordAt = this.places.get("wifi.password");
    if (passwordAt && !this.places.has("wifi.ssid"))
      this.note("error", passwordAt, "wifi.password needs wifi.ssid too");
    const [min, max] = [settings["audio.jitter_min_ms"], settings["audio.jitter_max_ms"]];
    if (min > max) {
      const where = this.places.get("audio.jitter_min_ms") ?? "";
      this.note("error", where, `audio.jitter_min_ms (${min}) must not be above audio.jitter_max_ms (${max})`);
    }
    for (const { severity, keys, message } of pinFaults(settings)) {
      this.note(severity, keys.map((key) => this.places.get(key)).findLast(Boolean) ?? "", message);
    }
    const { notes } = this;
    return { settings: notes.some(({ severity }) => severity === "error") ? null : settings, notes, given, machine };
  }

  private set(key: Key, written: Written | null, where: string): void {
    const { kind } = settingOf(key);
    if (written === null) throw new WrongValue(`must be ${kind.accepts}`);
    // The output of `config check`, saved as a file, must not give a station a password that everyone knows.
    if (kind.mask && written.includes(MASK))
      this.note("warning", where, `${key} holds the mask of a secret, so it counts as not set`);
    else this.values[key] = kind.parse(written);
  }

  private note(severity: Note["severity"], where: string, message: string): void {
    this.notes.push({ severity, where, message });
  }
}

function load(reader: Reader, path: string | undefined, flags: Flags, content?: Uint8Array): Loaded {
  if (path !== undefined) reader.readFile(path, content);
  for (const [name, value] of Object.entries(flags)) reader.take(name, value, `--${name}`, true);
  return reader.finish();
}

/** Flags win over the file, and the file over the defaults. `content` stands in for what is in the file. */
export function loadSettings(path: string | undefined, flags: Flags = {}, content?: Uint8Array): Loaded {
  return load(new Reader(), path, flags, content);
}

/** The same for a file that may be holler.toml from a card. */
export function loadCard(path: string, content?: Uint8Array, flags: Flags = {}): Loaded {
  return load(new Reader(true), path, flags, content);
}
