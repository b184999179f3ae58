// Earlier releases, out of the repository's history.
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execute, mustRun, ROOT } from "./real-time.ts";

const COMMITS = { "0.1.0": "a9c72d0f1b9a7e22386bb2545966917ebc818914" };

const packagesIn = (folder) => JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8")).packages;

/** Returns the release's `holler` command. It runs on this checkout's packages, which must be the ones that it had. */
export async function unpackRelease(release, folder) {
  const archive = join(folder, "release.tar");
  const { exitCode, stderr } = await execute(["git", "archive", "-o", archive, COMMITS[release]], { cwd: ROOT });
  if (exitCode !== 0)
    throw new Error(`release ${release} is not in this clone; try "git fetch --unshallow": ${stderr}`);
  await mustRun(["tar", "-xf", archive, "--exclude=test/*"], { cwd: folder });
  const ours = packagesIn(ROOT);
  const differing = Object.entries(packagesIn(folder))
    .filter(([path, { dev, version }]) => path !== "" && !dev && ours[path]?.version !== version)
    .map(([path]) => path);
  if (differing.length > 0)
    throw new Error(`release ${release} needs an "npm ci" of its own now, as it has other versions of ${differing}`);
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return [join(folder, "bin", "holler")];
}
