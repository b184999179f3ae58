import { truncateToWidth, visibleWidth } from "@earendil-works/pi-tui";

export type Style = (text: string) => string;

function sgr(on: number, off: number): Style {
  return (text) => text && `\x1b[${on}m${text}\x1b[${off}m`;
}

/** The terminal's own palette, so that it suits a light theme too. Nothing is told by colour alone. */
function colour(code: number): Style {
  return (text) => (process.env.NO_COLOR ? text : sgr(code, 39)(text));
}

export const [bold, dim, inverse] = [sgr(1, 22), sgr(2, 22), sgr(7, 27)];
export const [red, green, yellow, cyan] = [31, 32, 33, 36].map(colour);

export function cut(text: string, width: number): string {
  return truncateToWidth(text, Math.max(0, width), "…");
}

/** Exactly `width` columns. */
export function fit(text: string, width: number): string {
  return truncateToWidth(text, Math.max(0, width), "…", true);
}

/** Puts two texts at the two ends of a line. The left one is cut if both do not fit. */
export function apart(left: string, right: string, width: number): string {
  return fit(`${fit(left, width - visibleWidth(right) - 1)} ${right}`, width);
}

/** The first form that fits the width, or else the last one, cut to it. */
export function longestOf(variants: readonly string[], width: number): string {
  return variants.find((variant) => visibleWidth(variant) <= width) ?? cut(variants[variants.length - 1], width);
}

/** As on a keycap: F4, Ctrl+Space. */
export function keyLabel(key: string): string {
  return key.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
