// Fetches arm64 packages with an apt state of its own, so that the host's stays as it is.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "../real-time.ts";

export const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";

export async function hostMirror() {
  const uris = await mustRun(["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]);
  const [mirror] = uris.split("\n");
  if (!mirror) throw new Error('apt knows no Debian mirror; run "apt-get update" first');
  return mirror;
}

export class Debian {
  static async open(folder, suite) {
    mkdirSync(join(folder, "lists", "partial"), { recursive: true });
    mkdirSync(join(folder, "sources.list.d"));
    writeFileSync(join(folder, "status"), "");
    writeFileSync(join(folder, "sources.list"), `deb [signed-by=${KEYRING}] ${await hostMirror()} ${suite} main\n`);
    // The host's settings still apply, for its proxy, but not its hooks, which tend the host's own caches.
    writeFileSync(
      join(folder, "apt.conf"),
      `#clear APT::Update;
       #clear APT::Architectures;
       #clear APT::Default-Release;
       APT { Architecture "arm64"; Architectures { "arm64"; }; Update::Error-Mode "any"; };
       Acquire { Languages "none"; Retries "3"; GzipIndexes "false"; };
       Dir::State { Lists "${folder}/lists"; Status "${folder}/status"; };
       Dir::Cache "${folder}";
       Dir::Etc { SourceList "${folder}/sources.list"; SourceParts "${folder}/sources.list.d"; };\n`,
    );
    const debian = Object.assign(new Debian(), { folder });
    await debian.apt("apt-get", ["update"]);
    return debian;
  }

  apt(tool, words, cwd = this.folder) {
    return mustRun([tool, "-c", join(this.folder, "apt.conf"), ...words], { cwd });
  }

  async kernelPackage() {
    return /Depends: (linux-image-\S+)/.exec(await this.apt("apt-cache", ["depends", "linux-image-arm64"]))[1];
  }

  /** Unpacks just these packages: nothing that they depend on, and none of their scripts run. */
  async unpack(packages, destination) {
    const downloads = `${destination}.debs`;
    mkdirSync(downloads);
    await this.apt("apt-get", ["download", ...packages], downloads);
    for (const name of readdirSync(downloads)) await mustRun(["dpkg-deb", "-x", join(downloads, name), destination]);
  }
}
