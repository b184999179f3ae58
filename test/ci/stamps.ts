// Remembers, on this machine, what each suite depended on when it last passed.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Debian's archive and the npm registry change too, and no hash here shows that. */
const KEPT_MS = 7 * 86_400_000;

const digestOf = (content) => Bun.SHA256.hash(content, "hex");

/** Covers the names, the contents and what is executable, but no dates, so that a fresh clone has the same one. */
function digestAt(path) {
  const entry = statSync(path);
  if (!entry.isDirectory()) return `${digestOf(readFileSync(path))}${entry.mode & 0o100 ? " executable" : ""}`;
  const names = readdirSync(path).sort();
  return digestOf(JSON.stringify(names.map((name) => [name, digestAt(join(path, name))])));
}

/** A digest for each of the suite's `inputs`, which are files and folders, and for what each of its `tools` prints. */
export function fingerprintOf({ inputs, tools = {} }, root) {
  const printedBy = (command) => Bun.spawnSync(["sh", "-c", command], { cwd: root, stderr: "ignore" }).stdout;
  return Object.fromEntries([
    ...inputs.map((path) => [path, digestAt(join(root, path))]),
    ...Object.entries(tools).map(([name, command]) => [name, digestOf(printedBy(command))]),
  ]);
}

function readStamp(path) {
  try {
    const stamp = JSON.parse(readFileSync(path, "utf8"));
    return stamp.fingerprint && Number.isFinite(stamp.passedAt) ? stamp : null;
  } catch {
    return null;
  }
}

export class Stamps {
  constructor(folder, now = Date.now) {
    Object.assign(this, { folder, now });
  }

  pathOf(name) {
    return join(this.folder, `${name}.json`);
  }

  /** Whether the suite must run, and why or why not. */
  judge(name, fingerprint) {
    const due = (reason) => ({ isDue: true, reason });
    if (!existsSync(this.pathOf(name))) return due("no pass is on record on this machine");
    const stamp = readStamp(this.pathOf(name));
    if (!stamp) return due("the record of its last pass is damaged");
    const keys = Object.keys({ ...fingerprint, ...stamp.fingerprint });
    const changed = keys.filter((key) => fingerprint[key] !== stamp.fingerprint[key]);
    if (changed.length > 0) return due(`changed since it last passed: ${changed.join(", ")}`);
    if (Math.abs(this.now() - stamp.passedAt) > KEPT_MS) return due("its last pass is over a week old");
    const date = new Date(stamp.passedAt).toISOString();
    return { isDue: false, reason: `it passed here at ${date}, and nothing that it depends on has changed` };
  }

  record(name, fingerprint) {
    mkdirSync(this.folder, { recursive: true });
    writeFileSync(this.pathOf(name), JSON.stringify({ passedAt: this.now(), fingerprint }));
  }

  forget(name) {
    rmSync(this.pathOf(name), { force: true });
  }
}
