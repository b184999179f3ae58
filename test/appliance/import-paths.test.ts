import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { exportsOf } from "../support/fixtures/exports.ts";
import { RELEASES } from "../support/fixtures/releases.ts";

function resolved(path) {
  try {
    const file = Bun.resolveSync(`holler/${path}`, import.meta.dir);
    return existsSync(file) ? file : null;
  } catch {
    return null;
  }
}

test.each(RELEASES)("every import path of $version leads to a file that exports the same values", ({ json }) => {
  const lost = Object.entries(json("exports.json")).flatMap(([path, names]) => {
    const file = resolved(path);
    if (!file) return [path];
    const kept = exportsOf(file);
    return names
      .split(" ")
      .filter((name) => name !== "" && !kept.includes(name))
      .map((name) => `${name} in ${path}`);
  });
  expect(lost).toEqual([]);
});

test("an old path and the new one give the same module, and the package's entry is the plugin API", async () => {
  expect(await import("holler/services/link/keys.ts")).toBe(await import("../../services/protocol/keys.ts"));
  expect(Bun.resolveSync("holler", import.meta.dir)).toBe(
    join(import.meta.dir, "../../services/interfaces/plugins/api.ts"),
  );
});
