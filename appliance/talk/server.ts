// The settings, certificate and trusted fingerprints with which `holler talk` connects to a Mumble server.
import { createPrivateKey, X509Certificate } from "node:crypto";
import { join } from "node:path";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import { MAX_NAME_LENGTH, oneLine } from "../../services/common/text.ts";
import { hostAndPort, parseServerUrl, type ServerUrl } from "../../services/lines/mumble/url.ts";
import { type Certificate, CertificateFile } from "../../services/system/storage/certificate.ts";
import { StoredFile } from "../../services/system/storage/stored-file.ts";
import { UsageError } from "../arguments.ts";
import type { SettingsFile } from "../settings/file.ts";
import { readBounded } from "../settings/load.ts";
import { KEYS, type Key, type Settings, settingOf } from "../settings/schema.ts";

const Trusted = v.object({
  servers: v.array(v.object({ address: v.string(), fingerprint: v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/)) })),
});
type Trusted = v.InferOutput<typeof Trusted>;

/** Settings for the group and the web page. They are reset to their defaults, as a Mumble client has neither. */
const UNUSED = KEYS.filter((key) =>
  /^(channel$|(group|mixer|network|limits|web|mqtt)\.|mumble\.(channel|muted|deafened))/.test(key),
);
const FOR_ONE_SERVER: readonly Key[] = ["mumble.fingerprint", "mumble.ca", "mumble.tokens"];

function parsed(url: string): ServerUrl | null {
  try {
    return parseServerUrl(url);
  } catch {
    return null;
  }
}

function addressOf(url: string): string | null {
  const server = parsed(url);
  return server && hostAndPort(server);
}

function defaultsOf(keys: readonly Key[]): Partial<Settings> {
  return Object.fromEntries(keys.map((key) => [key, settingOf(key).fallback]));
}

/** Reads talk.certificate, or throws an error that quotes nothing from the file. Null if no path is set. */
export function readCertificate(path: string): Certificate | null {
  if (path === "") return null;
  let pem: string;
  try {
    pem = Buffer.from(readBounded(path)).toString();
  } catch (error) {
    throw new UsageError(`talk.certificate cannot be read: ${messageOf(error)}`);
  }
  try {
    const key = `${createPrivateKey(pem).export({ type: "pkcs8", format: "pem" })}`;
    return v.parse(CertificateFile, { cert: `${new X509Certificate(pem)}`, key });
  } catch {
    throw new UsageError("talk.certificate must be in PEM, with a certificate and its own key, and no password");
  }
}

export class Server {
  /** A subfolder, so that using a server does not change the files of a station in the same data directory. */
  readonly dataDirectory: string;
  private readonly store: StoredFile<Trusted>;
  private trusted: Trusted["servers"] = [];

  /** `url` is from the command line, or empty. */
  constructor(
    private readonly url: string,
    private readonly file: SettingsFile,
    dataDirectory: string,
    onFault: (fault: string) => void,
  ) {
    this.dataDirectory = join(dataDirectory, "mumble");
    const path = join(this.dataDirectory, "servers.json");
    this.store = new StoredFile(path, Trusted, (fault) => void (fault && onFault(`${path} ${fault}`)));
  }

  async load(): Promise<void> {
    this.trusted = (await this.store.load())?.servers ?? [];
  }

  /** The settings for this server, without /trust's fingerprint. Another server's tokens and trust are dropped. */
  configured(written: Settings): Settings {
    const url = this.url || written["mumble.url"];
    const isAnother = addressOf(written["mumble.url"]) !== addressOf(url);
    const own: readonly Key[] = written["mumble.url"] === "" ? ["mumble.tokens"] : FOR_ONE_SERVER;
    const foreign = isAnother ? own.filter((key) => !this.file.hasFlag(key)) : [];
    const name = oneLine(parsed(url)?.username ?? "", MAX_NAME_LENGTH) || written.name;
    return { ...written, ...defaultsOf([...UNUSED, ...foreign]), "mumble.url": url, name };
  }

  settingsFor(written: Settings): Settings {
    const settings = this.configured(written);
    const known = this.trusted.find(({ address }) => address === addressOf(settings["mumble.url"]));
    return { ...settings, "mumble.fingerprint": settings["mumble.fingerprint"] || (known?.fingerprint ?? "") };
  }

  async trust(url: string, fingerprint: string): Promise<void> {
    const address = addressOf(url) ?? "";
    this.trusted = [...this.trusted.filter((each) => each.address !== address), { address, fingerprint }];
    this.store.save({ servers: this.trusted });
    await this.store.flush();
  }
}
