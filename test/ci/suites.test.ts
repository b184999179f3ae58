import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scripts } from "../../package.json";
import { ROOT } from "../support/real-time.ts";
import { SUITES } from "./suites.ts";

const transpiler = new Bun.Transpiler({ loader: "ts" });
const isWithin = (paths, file) => paths.some((path) => file === path || file.startsWith(`${path}/`));

/** The files, and all of the project's that they import in turn. */
function importedBy(files) {
  const found = new Set(files);
  for (const file of found) {
    if (!file.endsWith(".ts")) continue;
    for (const { path } of transpiler.scanImports(readFileSync(join(ROOT, file), "utf8")))
      if (path.startsWith(".")) found.add(join(dirname(file), path));
  }
  return [...found];
}

test("every test file is run by `npm test` or by exactly one suite", () => {
  const quick = scripts.test.match(/test\/\S+/g);
  const files = SUITES.flatMap(({ jobs }) => jobs.map(({ file }) => file));
  const runsOf = (file) => Number(isWithin(quick, file)) + files.filter((each) => each === file).length;
  const all = [...new Bun.Glob("test/**/*.test.ts").scanSync(ROOT)];
  expect(all.length).toBeGreaterThan(100);
  expect(all.filter((file) => runsOf(file) !== 1)).toEqual([]);
});

test.each(SUITES.filter(({ inputs }) => inputs).map((suite) => [suite.name, suite]))(
  "the inputs of %s exist, and hold all that it imports",
  (_, { inputs, jobs }) => {
    expect(inputs.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
    const entries = jobs.flatMap((job) => [job.file, job.after?.file]).filter(Boolean);
    expect(entries.length).toBeGreaterThan(0);
    expect(importedBy(entries).filter((file) => !isWithin(inputs, file))).toEqual([]);
  },
);
