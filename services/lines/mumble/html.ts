import { Parser } from "htmlparser2";
import { oneLine } from "../../common/text.ts";

/** The parser slows down as unclosed tags pile up, so it is fed in pieces and stopped early. */
const PIECE_LENGTH = 4096;
const MAX_TAGS = 2000;
const UNSEEN = new Set(["head", "script", "style", "title"]);
const BREAKS = /^(br|p|div|li|tr|td|th|h[1-6r]|pre|blockquote|d[dt])$/;

/** What a person would read in Mumble's HTML, on one line of at most `maxLength` characters. */
export function plainText(html: string, maxLength: number): string {
  let text = "";
  let tags = 0;
  let unseen = 0;
  let link: { readonly href: string; readonly from: number } | null = null;
  const add = (more: string): void => {
    if (unseen === 0)
      text = `${text}${more.replace(/\s+/g, " ").slice(text.endsWith(" ") && /^\s/.test(more) ? 1 : 0)}`;
  };
  const parser = new Parser({
    ontext: add,
    onopentag(name, { href = "" }): void {
      tags++;
      if (UNSEEN.has(name)) unseen++;
      if (name === "a" && /^(https?|mumble):/i.test(href)) link = { href, from: text.length };
      add(name === "img" ? " [image] " : BREAKS.test(name) ? " " : "");
    },
    onclosetag(name): void {
      if (UNSEEN.has(name)) unseen--;
      if (name === "a" && link && !link.href.includes(text.slice(link.from).trim() || " ")) add(` (${link.href})`);
      if (name === "a") link = null;
      if (BREAKS.test(name)) add(" ");
    },
  });
  let at = 0;
  for (; at < html.length && tags < MAX_TAGS && text.length <= 4 * maxLength; at += PIECE_LENGTH)
    parser.write(html.slice(at, at + PIECE_LENGTH));
  parser.end();
  return oneLine(at < html.length ? `${text}…` : text, maxLength);
}

/** Mumble's clients show any message as HTML. */
export function htmlOf(text: string): string {
  return Bun.escapeHTML(text);
}
