// Builds the HATs' codec drivers that Debian's kernel lacks, from Debian's source of that very kernel. They are cached.
import { existsSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../hal/errors.ts";
import { CACHE, folder, run } from "./run.ts";

const SUITE = "trixie";
/** Each module, and its file in sound/soc/codecs. */
const MODULES = {
  "snd-soc-da7213": "da7213",
  "snd-soc-tlv320aic3x": "tlv320aic3x",
  "snd-soc-tlv320aic3x-i2c": "tlv320aic3x-i2c",
};
/** $1 is the chroot. The packages are only unpacked, as their dependencies would bring a second compiler and a kernel. */
const UNPACK = `export APT_CONFIG="$MMDEBSTRAP_APT_CONFIG"; cd "$1/tmp"
  apt-get download $PACKAGES
  dpkg-deb --fsys-tarfile linux-source-*.deb | tar -xO --wildcards '*/linux-source-*.tar.xz' | xz -dc -T0 |
    tar -x -C ../build --strip-components=4 --wildcards '*/sound/soc/codecs/da7213.*' '*/sound/soc/codecs/tlv320aic3x*'
  for deb in linux-headers-*.deb; do dpkg-deb --extract "$deb" ..; done`;

export interface Kernel {
  /** As in 6.12.57+deb13-arm64. */
  readonly release: string;
  /** The version of its Debian package. */
  readonly version: string;
}

/** `partList` has a line for each package, with its name and version. */
export function kernelIn(partList: string): Kernel {
  const [, release, version] = /^linux-image-(\d\S+?)(?::arm64)?\t(\S+)/m.exec(partList) ?? [];
  if (!release) throw new Error("the base has no kernel package");
  return { release, version };
}

function kbuildFile(): string {
  return Object.entries(MODULES)
    .map(([module, file]) => `obj-m += ${module}.o\n${module}-y := ${file}.o\n`)
    .join("");
}

/** The compiler runs in a chroot of the host's own architecture, so nothing is emulated. */
async function compile({ release, version }: Kernel, work: string): Promise<string> {
  const root = join(work, "root");
  const host = (await run(["dpkg", "--print-architecture"])).trim();
  const abi = release.replace(/-arm64$/, "");
  const series = release.split(".").slice(0, 2).join(".");
  const unpacked = [`linux-headers-${release}:arm64`, `linux-headers-${abi}-common`, `linux-source-${series}`];
  await run([
    ...["env", `PACKAGES=${unpacked.map((name) => `${name}=${version}`).join(" ")}`],
    ...["unshare", "--mount", "mmdebstrap", "--mode=root", "--variant=essential", "--skip=check/qemu"],
    `--architectures=${[...new Set([host, "arm64"])].join(",")}`,
    ...[`--include=make,mawk,gcc-aarch64-linux-gnu,linux-kbuild-${abi}`, "--dpkgopt=force-unsafe-io"],
    ...['--customize-hook=mkdir "$1/build"', `--customize-hook=${UNPACK}`],
    ...[SUITE, root, ...(process.env.DEBIAN_MIRROR ? [process.env.DEBIAN_MIRROR] : [])],
  ]);
  writeFileSync(join(root, "build/Kbuild"), kbuildFile());
  // Skip BTF type information, which only tracing uses and which needs another tool.
  const make = ["make", "-j2", "-C", `/usr/src/linux-headers-${release}`, "M=/build", "CONFIG_DEBUG_INFO_BTF_MODULES="];
  await run(["chroot", root, ...make, "ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-", "modules"]);
  const built = folder(work, "built");
  for (const name of Object.keys(MODULES).map((module) => `${module}.ko`)) {
    await run(["chroot", root, "aarch64-linux-gnu-strip", "--strip-debug", `/build/${name}`]);
    renameSync(join(root, "build", name), join(built, name));
  }
  return built;
}

/** The folder that holds the modules for this kernel. */
export async function extraModules(kernel: Kernel): Promise<string> {
  const home = join(CACHE, `modules-${Bun.hash(JSON.stringify([kernel, MODULES])).toString(16)}`);
  if (existsSync(home)) return home;
  const work = mkdtempSync(join(folder(CACHE), "modules.partial-"));
  try {
    const built = await compile(kernel, work);
    // Another build may have finished first.
    if (existsSync(home)) return home;
    for (const old of readdirSync(CACHE).filter((name) => name.startsWith("modules-")))
      rmSync(join(CACHE, old), { recursive: true });
    renameSync(built, home);
    return home;
  } catch (error) {
    const advice = `If Debian no longer offers kernel ${kernel.version}, build with --fresh.`;
    throw new Error(`cannot build the HATs' drivers: ${messageOf(error)}\n${advice}`);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
