import { decoded, MASK } from "../../common/text.ts";

export type UrlParts = Readonly<Record<"scheme" | "host" | "port" | "path" | "username" | "password", string>>;

/** Not by `URL`, since browsers differ over schemes that they do not know. */
const PARTS = /^(\w+):\/\/(?:([^:@]*)(?::(.*))?@)?(\[.*\]|[^:/?]*)(?::(\d+))?(.*)$/s;

/** What the URL lacks is empty. */
export function partsOf(url: string): UrlParts {
  const [, scheme = "", user = "", password = "", host = "", port = "", path = ""] = PARTS.exec(url) ?? [];
  return { scheme: scheme.toLowerCase(), host, port, path, username: decoded(user), password };
}

function joined({ scheme, host, port, path, username, password }: UrlParts): string {
  const user = [username.trim(), password].map(encodeURIComponent).join(":").replace(/:$/, "");
  return `${scheme}://${user && `${user}@`}${host.trim()}:${port.trim()}${path}`;
}

/** `saved` is the masked setting and `before` its parts. It stands for the real one for as long as nothing changes. */
export function urlFrom(parts: UrlParts, saved: string, before: UrlParts): string {
  const url = joined(parts);
  if (saved !== "" && url === joined(before)) return saved;
  if (!/^([\w.-]+|\[[\da-f:]+\])$/i.test(parts.host.trim()))
    throw new Error("the host must be a name or an address, with nothing around it");
  if (!/^\d+$/.test(parts.port.trim()) || Number(parts.port) > 65_535)
    throw new Error("the port must be a number up to 65535");
  if (url.includes(MASK)) throw new Error("type the password again, since the station does not hand it out");
  return url;
}
