// A station in one file, sealed with its password. docs/web.md gives the format.
import { randomBytes } from "node:crypto";
import * as v from "valibot";
import { parseJson } from "../common/json.ts";
import { decrypt, encrypt, TAG_BYTES } from "../link/cipher.ts";
import { stretch } from "../link/keys.ts";
import { Snapshot } from "./data-directory.ts";

const FORMAT = "holler backup";
const VERSION = 1;
const SALT_BYTES = 16;

const Contents = v.object({
  /** What the settings file said, by dotted key. */
  settings: v.record(v.string(), v.union([v.string(), v.array(v.string())])),
  data: Snapshot,
});
export type Contents = v.InferOutput<typeof Contents>;

const Heading = v.object({ format: v.literal(FORMAT), version: v.number() });
export const Backup = v.object({ ...Heading.entries, name: v.string(), salt: v.string(), sealed: v.string() });
export type Backup = v.InferOutput<typeof Backup>;

/** Each backup has a salt, and so a key, of its own, which is why the counter can be 0. */
export async function sealBackup(name: string, contents: Contents, password: string): Promise<Backup> {
  const salt = randomBytes(SALT_BYTES).toString("hex");
  const plaintext = Buffer.from(JSON.stringify(contents));
  const sealed = Buffer.alloc(plaintext.length + TAG_BYTES);
  encrypt(await stretch(password, salt), 0, Buffer.from(FORMAT), plaintext, sealed);
  return { format: FORMAT, version: VERSION, name, salt, sealed: sealed.toString("base64") };
}

/** Returns the reason if it cannot. */
export async function openBackup(backup: unknown, password: string): Promise<Contents | string> {
  if (v.is(Heading, backup) && backup.version > VERSION) return "a later release made this backup; update this station";
  if (!v.is(Backup, backup)) return "this is not a Holler backup";
  const key = await stretch(password, backup.salt);
  const plaintext = decrypt(key, 0, Buffer.from(FORMAT), Buffer.from(backup.sealed, "base64"));
  if (!plaintext) return "this is not the backup's password, or the file is damaged";
  const parsed = v.safeParse(Contents, parseJson(plaintext.toString()));
  return parsed.success ? parsed.output : `the backup's ${v.getDotPath(parsed.issues[0]) ?? "content"} cannot be read`;
}
