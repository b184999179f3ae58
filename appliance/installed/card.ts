// The files that people put on the boot partition. The station and the helper each take their part of holler.toml.
import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../hal/errors.ts";
import { type Loaded, loadCard, type Note, readBounded } from "../settings/load.ts";

export const CARD_FILE = "holler.toml";
/** Only someone with SSH can change the card while it runs. */
export const CARD_LOOK_MS = 5000;

export interface Card {
  /** Changes with the content. */
  readonly digest: string;
  /** Null if the file is missing, or has an error. */
  readonly values: Pick<Loaded, "given" | "machine"> | null;
  /** The first thing that is wrong. */
  readonly fault: string | null;
}

export function digestOf(...contents: readonly (string | Uint8Array)[]): string {
  return contents.reduce((hash, content) => hash.update(content).update("\0"), createHash("sha256")).digest("hex");
}

/** Short, for the display. */
export function faultOf({ where, message }: Note): string {
  return [/line \d+$/.exec(where)?.[0], message].filter(Boolean).join(": ");
}

/** Windows hides the ending that Notepad adds. Of the two names, the one that was saved later counts. */
function contentIn(boot: string): Uint8Array | string | null {
  const present = [CARD_FILE, `${CARD_FILE}.txt`].map((name) => join(boot, name)).filter(existsSync);
  try {
    const [path] = present.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
    return path ? readBounded(path) : null;
  } catch (error) {
    return messageOf(error);
  }
}

export function cardDigest(boot: string): string {
  return digestOf(contentIn(boot) ?? "");
}

export function readCard(boot: string): Card {
  const content = contentIn(boot);
  const digest = digestOf(content ?? "");
  if (!(content instanceof Uint8Array)) return { digest, values: null, fault: content };
  const loaded = loadCard(CARD_FILE, content);
  // Nobody reads an appliance's log, so a key with a typing error is shown too.
  const note =
    loaded.notes.find(({ severity }) => severity === "error") ??
    loaded.notes.find(({ message }) => message.startsWith("unknown key"));
  return { digest, values: loaded.settings && loaded, fault: note ? faultOf(note) : null };
}
