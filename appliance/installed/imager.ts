// Raspberry Pi Imager's files as release 0.1.0 reads them. That release knows a card by a digest of the result, so this
// must not change: an update or a rollback would take the card in again. What a station uses is read in ../card.
import { isUtf8 } from "node:buffer";
import * as v from "valibot";
import { describeIssue } from "../../services/common/route.ts";
import { Country, WifiChoice } from "../../services/system/wifi/network.ts";
import { SSH_KEY } from "../settings/machine-keys.ts";

export const IMAGER_FILES = ["user-data", "network-config", "firstrun.sh", "cmdline.txt"] as const;
export type ImagerFiles = Readonly<Record<(typeof IMAGER_FILES)[number], string>>;

export const Hostname = v.pipe(
  v.string("is not a host name"),
  v.regex(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i, "is not a host name"),
);
export const UserName = v.pipe(v.string(), v.regex(/^[a-z_][\w-]{0,31}$/i, "is not a user name"));

const Wishes = v.object({
  hostname: v.optional(Hostname),
  // An odd name costs only the alias for root.
  user: v.fallback(v.optional(UserName), undefined),
  sshKeys: v.optional(v.array(v.pipe(v.string(), v.regex(SSH_KEY, "is not a public key")))),
  wifi: v.optional(WifiChoice),
  country: v.optional(Country),
});
export type Wishes = v.InferOutput<typeof Wishes>;
type Unchecked = Partial<Record<keyof Wishes, unknown>>;

function at(tree: unknown, ...path: readonly (string | number)[]): unknown {
  return path.reduce((node, key) => (node as Record<string, unknown> | null | undefined)?.[key], tree);
}

function entriesOf(tree: unknown): [string, unknown][] {
  return Object.entries(typeof tree === "object" ? (tree ?? {}) : {});
}

/** YAML takes some text for a number or a boolean. A list or a table is left for the schema to refuse. */
function textOf(value: unknown): unknown {
  return typeof value === "number" || typeof value === "boolean" ? `${value}` : (value ?? undefined);
}

/** Imager writes each byte of a name as \xHH, which YAML takes for a character. */
export function ssidOf(key: string): string {
  const bytes = Buffer.from(key, "latin1");
  return bytes.toString("latin1") === key && isUtf8(bytes) ? `${bytes}` : key;
}

function parseYaml(name: string, text: string): unknown {
  try {
    return Bun.YAML.parse(text);
  } catch {
    throw new Error(`${name} is not valid YAML`);
  }
}

function fromCloudInit(files: ImagerFiles): Unchecked {
  const [userData, config] = (["user-data", "network-config"] as const).map((name) => parseYaml(name, files[name]));
  const user = at(userData, "user") ?? at(userData, "users", 0);
  const wifis = entriesOf(at(at(config, "network") ?? config, "wifis"));
  // Imager 1 lists its renderer among the adapters.
  const [, adapter] = wifis.find(([, each]) => at(each, "access-points")) ?? [];
  const [name, point] = entriesOf(at(adapter, "access-points")).at(0) ?? [];
  const password = textOf(at(point, "password") ?? at(point, "auth", "password")) ?? "";
  return {
    hostname: textOf(at(userData, "hostname")),
    user: textOf(at(user, "name")),
    sshKeys: at(user, "ssh_authorized_keys") ?? at(userData, "ssh_authorized_keys"),
    wifi: name && { ssid: ssidOf(name), password, hidden: at(point, "hidden") === true },
    country: at(adapter, "regulatory-domain"),
  };
}

/** The words of a command, with the shell's quotes taken off. */
export function wordsOf(text: string | undefined): string[] | undefined {
  return text
    ?.match(/('[^']*'|"[^"]*"|\\.|[^\s'"\\])+/g)
    ?.map((word) => word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3"));
}

function argumentsOf(script: string, command: string): string[] | undefined {
  return wordsOf(new RegExp(`^[ \\t]*/usr/lib/\\S+/${command} (.*)`, "m").exec(script)?.[1]);
}

function fromFirstRun(script: string): Unchecked {
  const wlan = argumentsOf(script, "imager_custom set_wlan");
  const [ssid, password, country] = wlan?.slice(-3) ?? [];
  return {
    hostname: argumentsOf(script, "imager_custom set_hostname")?.at(0),
    user: argumentsOf(script, "userconf")?.at(0),
    sshKeys: argumentsOf(script, "imager_custom enable_ssh -k"),
    wifi: wlan && { ssid, password, hidden: wlan.slice(0, -3).includes("-h") },
    country: country || undefined,
  };
}

/** A missing file is an empty text. Throws the cause if one is wrong. */
export function imagerWishes(files: ImagerFiles): Wishes {
  const found = files["firstrun.sh"] ? fromFirstRun(files["firstrun.sh"]) : fromCloudInit(files);
  const country = found.country ?? /cfg80211\.ieee80211_regdom=(\w+)/.exec(files["cmdline.txt"])?.[1];
  const { issues, output } = v.safeParse(Wishes, { ...found, country });
  if (issues) throw new Error(describeIssue(issues[0]));
  return output;
}
