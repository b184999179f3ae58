// Reads a display as a person would: by what its pixels show.
import { HEIGHT, WIDTH } from "../../hal/display/picture.ts";
import { typeset } from "../../services/interfaces/panel/font.ts";

/** Whether the text stands anywhere in the picture, in either size, lit or dark. */
export function shows(picture, text) {
  return [false, true].some((large) => {
    const columns = typeset(text, large);
    const ink = columns.reduce((all, bits) => all | bits, 0);
    const rows = Array.from({ length: 24 }, (_, row) => row).filter((row) => (ink >> row) & 1);
    const standsAt = (x, y, lit) =>
      columns.every((bits, at) =>
        rows.every((row) => picture.isLit(x + at, y + row) === ((((bits >> row) & 1) === 1) === lit)),
      );
    for (let y = -rows[0]; y < HEIGHT - rows.at(-1); y++) {
      for (let x = 0; x <= WIDTH - columns.length; x++) if (standsAt(x, y, true) || standsAt(x, y, false)) return true;
    }
    return false;
  });
}

/** Those of the texts that the picture lacks. */
export function lacks(picture, ...texts) {
  return texts.filter((text) => !shows(picture, text));
}

export function litShare(picture) {
  let lit = 0;
  for (let y = 0; y < HEIGHT; y++) for (let x = 0; x < WIDTH; x++) lit += picture.isLit(x, y);
  return lit / (WIDTH * HEIGHT);
}
