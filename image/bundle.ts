// Signs updates. A station takes only those that were signed with the key whose certificate its system holds.
import { existsSync, linkSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { run } from "./run.ts";

/** Must match `compatible` in the image's RAUC system.conf. Change it only when the card's layout changes. */
const COMPATIBLE = "holler-pi-1";

/** Outside the project, so that it is never committed. */
export const SIGNING_FOLDER =
  process.env.HOLLER_SIGNING_DIR ||
  join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "holler", "signing");

export interface Signer {
  readonly key: string;
  readonly certificate: string;
}

/** Makes the key if the folder has none. */
export async function signerIn(folder: string): Promise<Signer> {
  const key = join(folder, "key.pem");
  const certificate = join(folder, "certificate.pem");
  if (existsSync(key) !== existsSync(certificate))
    throw new Error(`${folder} must hold both key.pem and certificate.pem, or neither`);
  if (!existsSync(key)) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const subject = ["-subj", "/CN=Holler updates", "-days", "36500"];
    await run([
      "openssl",
      "req",
      "-x509",
      "-newkey",
      "rsa:3072",
      "-nodes",
      ...subject,
      "-keyout",
      key,
      "-out",
      certificate,
    ]);
  }
  return { key, certificate };
}

export async function buildBundle(system: string, release: string, signer: Signer, output: string): Promise<void> {
  const content = mkdtempSync(join(dirname(system), "bundle-"));
  linkSync(system, join(content, "system.ext4"));
  const manifest = `[update]\ncompatible=${COMPATIBLE}\nversion=${release}\n\n[bundle]\nformat=verity\n\n[image.system]\nfilename=system.ext4\n`;
  writeFileSync(join(content, "manifest.raucm"), manifest);
  const signing = [`--key=${signer.key}`, `--cert=${signer.certificate}`];
  await run(["rauc", "bundle", ...signing, "--mksquashfs-args=-comp zstd -Xcompression-level 9", content, output]);
  rmSync(content, { recursive: true });
}
