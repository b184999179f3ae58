import { existsSync } from "node:fs";

/** Each Debian package that the build needs, with a program that shows it is installed. */
const TOOLS = {
  mmdebstrap: "mmdebstrap",
  "arch-test": "arch-test",
  gpg: "gpg",
  kmod: "depmod",
  cpio: "cpio",
  "xz-utils": "xz",
  mtools: "mformat",
  fdisk: "sfdisk",
  e2fsprogs: "mke2fs",
  "device-tree-compiler": "dtc",
  "u-boot-tools": "mkimage",
  rauc: "rauc",
  "squashfs-tools": "mksquashfs",
  openssl: "openssl",
};

/** Throws, before any slow work, unless this machine can build the image. */
export function requireBuilder(): void {
  const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;
  const missing = Object.entries(TOOLS).flatMap(([name, tool]) => (Bun.which(tool, { PATH }) ? [] : [name]));
  if (process.arch !== "arm64" && !existsSync("/usr/lib/binfmt.d/qemu-aarch64.conf")) missing.push("qemu-user-static");
  if (missing.length > 0) throw new Error(`the image is built on Debian, and needs: apt install ${missing.join(" ")}`);
  if (process.getuid?.() !== 0) throw new Error("installing Debian into the image needs root: sudo npm run image");
}
