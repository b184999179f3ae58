import { expect } from "bun:test";
import { releaseIn } from "../../services/system/update/bundle.ts";
import { bundleOf } from "../support/bundle.ts";
import { fuzz } from "./fuzz.ts";

const SAMPLES = [bundleOf("0.2.1+20270105T0930", 200), bundleOf("1", 0)];

fuzz("the end of an altered bundle gives a short plain release, or none", 2000, (mutator) => {
  const release = releaseIn(Buffer.from(mutator.bytes(SAMPLES)));
  expect(release ?? "none").toMatch(/^[\w.+~-]{1,64}$/);
  return release !== null;
});
