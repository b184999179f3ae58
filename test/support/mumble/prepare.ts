// Unpacks Debian 13's Mumble server, once. It needs the network, which the tests that run it do not have.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { hostMirror, KEYRING } from "../guest/debian.ts";
import { mustRun } from "../real-time.ts";
import { NEWER_ROOT } from "./server.ts";

if (!existsSync(NEWER_ROOT)) {
  console.log(`Unpacking Mumble 1.5 in ${NEWER_ROOT}`);
  mkdirSync(dirname(NEWER_ROOT), { recursive: true });
  const work = mkdtempSync(`${NEWER_ROOT}.partial-`);
  const root = join(work, "root");
  try {
    const options = ["--variant=extract", "--include=mumble-server", `--keyring=${KEYRING}`];
    await mustRun(["mmdebstrap", ...options, "trixie", root, `deb ${await hostMirror()} trixie main`]);
    for (const name of ["lib", "lib64"]) symlinkSync(`usr/${name}`, join(root, name));
    for (const name of ["dev", "tmp"]) mkdirSync(join(root, name), { recursive: true });
    writeFileSync(join(root, "etc/passwd"), "root:x:0:0::/:/bin/false\n");
    renameSync(root, NEWER_ROOT);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
