import { homedir } from "node:os";
import { join } from "node:path";
import { quote } from "../services/common/text.ts";

export const EXIT_FAILED = 1;
export const EXIT_BAD_INPUT = 2;

export class UsageError extends Error {}

export interface Arguments {
  readonly words: readonly string[];
  readonly flags: Readonly<Record<string, string>>;
}

const SWITCHES = ["test-tone", "list-devices", "show-secrets"];

/** Every flag but a switch takes a value, as `--name value` or `--name=value`. */
export function parseArguments(argv: readonly string[]): Arguments {
  const words: string[] = [];
  const flags = new Map<string, string>();
  for (let index = 0; index < argv.length; index++) {
    const [, name, attached] = /^--([\w.-]+)(?:=(.*))?$/s.exec(argv[index]) ?? [];
    if (name === undefined) {
      words.push(argv[index]);
      continue;
    }
    const value = attached ?? (SWITCHES.includes(name) ? "true" : undefined);
    if (value === undefined && (argv.at(index + 1) ?? "--").startsWith("--")) {
      throw new UsageError(`--${name} needs a value`);
    }
    flags.set(name, value ?? argv[++index]);
  }
  return { words, flags: Object.fromEntries(flags) };
}

export function defaultDataDirectory(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "holler");
}

/** A stray word is not shown: it may be the rest of a passphrase that lacked its quotes. */
export function expectNoMore(command: string, { words, flags }: Partial<Arguments>): void {
  if (words?.length)
    throw new UsageError(`${command} got ${words.length} word(s) too many; put quotes around a value with spaces`);
  const [flag] = Object.keys(flags ?? {});
  if (flag !== undefined) throw new UsageError(`${command} has no flag ${quote(`--${flag}`)}`);
}
