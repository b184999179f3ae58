import { fittedHat, recogniseHat } from "../../hal/hats/detect.ts";
import { HATS, type HatChoice } from "../../hal/hats/profiles.ts";
import type { Finding } from "./finding.ts";

/** Null if there is no sign of a HAT. */
export function checkHat(choice: HatChoice, root = "/"): Finding | null {
  const part = "HAT";
  const fitted = fittedHat(choice, root);
  const seen = choice === "none" ? null : recogniseHat(root);
  if (seen && HATS[seen].title !== fitted?.title) {
    const detail = `a ${HATS[seen].title} is fitted, and its button and lights are not in use`;
    return { verdict: "warn", part, detail, mend: `Set hat = "${seen}".` };
  }
  return fitted && { verdict: "ok", part, detail: `${fitted.title}, ${choice === "auto" ? "detected" : "as set"}` };
}
