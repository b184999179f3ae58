// The words that follow a slash command, or make an MQTT payload.
import { expect, test } from "bun:test";
import * as v from "valibot";
import { CATALOGUE } from "../../services/intercom/catalogue.ts";
import { commandFromText } from "../../services/intercom/spelling.ts";
import { fuzz, isPrintable } from "./fuzz.ts";

const CASES = [
  ["block", '"Living room" on', { peer: "Living room", blocked: true }],
  ["block", "on off", { peer: "on", blocked: false }],
  ["moderate", "ban  7 yes", { kind: "ban", peer: "7", active: true }],
  ["join", " Top floor ", { channel: "Top floor" }],
  ["gain", "-6", { gainDb: -6 }],
  ["talk-to", "", { peer: null }],
  ["press", "", {}],
  ["volume", "0x10", '"volume" must be a whole number from 0 to 100'],
  ["block", "hall", 'block needs "blocked"'],
  ["block", "Living room on", '"blocked" must be true or false'],
];

test.each(CASES)("%s reads %j", (type, text, expected) => {
  expect(commandFromText(type, text)).toEqual(typeof expected === "string" ? expected : { type, ...expected });
});

fuzz("words are refused with a short cause, or give a command that fits its schema", 2000, (mutator) => {
  const [name, text] = mutator.pick(CASES);
  const command = commandFromText(
    mutator.chance(0.8) ? name : mutator.pick(Object.keys(CATALOGUE)),
    mutator.text([text]),
  );
  if (typeof command === "string") return expect([isPrintable(command), command.length < 100]).toEqual([true, true]);
  const { type, ...values } = command;
  expect(v.is(v.strictObject(CATALOGUE[type].fields), values)).toBe(true);
  return true;
});
