import { decoded } from "./text.ts";

/** A URL without the spaces and control characters that a URL parser ignores. */
export function tidied(url: string): string {
  return url
    .toWellFormed()
    .replace(/[\t\n\r]/g, "")
    .replace(/^[\0- ]+/, "");
}

/**
 * The user and password of a valid URL. They come from its text, since `URL` escapes an @ or a space, and that cannot
 * be undone in a password that also has a plain % in it.
 */
export function credentialsOf(url: string): { username: string; password: string } {
  const [username, ...rest] = (/^[^:]*:\/*([^/?#]*)@/.exec(tidied(url))?.[1] ?? "").split(":");
  return { username: decoded(username), password: decoded(rest.join(":")) };
}
