// What a browser can put in a link or a cookie.
import { expect } from "bun:test";
import { Credentials } from "../../services/house/credentials.ts";
import { Authority } from "../../services/house/owner.ts";
import { fuzz } from "./fuzz.ts";

const HALL = "a".repeat(16);
const SHED = "b".repeat(16);
const mia = new Authority(Buffer.alloc(32, 7));
const people = { withKey: (key) => (key === mia.key ? {} : undefined) };
const hall = new Credentials(HALL, Buffer.alloc(32, 1), people);
const shed = new Credentials(SHED, Buffer.alloc(32, 2), people);
const own = [hall.cookieFor(mia.seed.toString("base64url")), shed.passFor(mia, HALL, "https://shed.local")];
const foreign = [shed.cookieFor(mia.seed.toString("base64url")), hall.passFor(mia, SHED, "https://hall.local")];

fuzz("an altered cookie, or one for another station, proves nothing", 2000, (mutator) => {
  const samples = [...own, ...foreign];
  const given = mutator.chance(0.1) ? mutator.pick(samples) : mutator.text(samples, [".", "pass", "person"]);
  const bearer = hall.bearerOf(given) ?? hall.bearerOf(hall.cookieFor(given));
  if (bearer?.key !== mia.key) return false;
  // The last character of base64 has bits that count for nothing, so a pass is compared by what it says.
  if (bearer.authority) expect(given).toBe(own[0]);
  else expect([bearer.home, given.slice(-128)]).toEqual([{ id: SHED, url: "https://shed.local" }, own[1].slice(-128)]);
  return true;
});
