import { expect, test } from "bun:test";
import { Seniority } from "../../../../services/engine/link/seniority.ts";

const withLot = (hex, paired) =>
  new Seniority(
    () => Buffer.from(hex, "hex"),
    () => paired,
  );

// Other releases send these bytes.
test.each([
  [true, "01000001e24001020304"],
  [false, "00000001e24001020304"],
])("a twin's claim holds its age and its lot (paired: %p)", (paired, hex) => {
  expect(withLot("01020304", paired).claim(123_456.7).toString("hex")).toBe(hex);
  const [other, claim] = [withLot("05060708", paired), Buffer.from(hex, "hex")];
  expect([other.isRival(claim), other.yieldsTo(120_000, claim), other.yieldsTo(123_000, claim)]).toEqual([
    true,
    true,
    false,
  ]);
});
