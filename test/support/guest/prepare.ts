// Builds the guest's kernel and base system, once. It needs the network, which the tests that boot it do not have.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { armBun } from "../../../image/package.ts";
import { archiveOf } from "./cpio.ts";
import { Debian } from "./debian.ts";
import { IMAGE, RECIPE } from "./image.ts";
import { copyModules } from "./modules.ts";

async function build(work) {
  const [root, kernel, image] = ["root", "kernel", "image"].map((name) => join(work, name));
  const debian = await Debian.open(join(work, "apt"), RECIPE.suite);
  await debian.unpack(RECIPE.packages, root);
  await debian.unpack([await debian.kernelPackage()], kernel);
  copyFileSync(await armBun(), join(root, "usr/bin/bun"));

  const [release] = readdirSync(join(kernel, "usr/lib/modules"));
  const modules = join("usr/lib/modules", release);
  await copyModules(Object.values(RECIPE.modules).flat(), join(kernel, modules), join(root, modules));
  for (const name of ["bin", "sbin", "lib"]) symlinkSync(`usr/${name}`, join(root, name));
  for (const name of ["doc", "man", "locale"]) rmSync(join(root, "usr/share", name), { recursive: true, force: true });
  rmSync(join(root, "usr/lib/aarch64-linux-gnu/gconv"), { recursive: true, force: true });

  mkdirSync(image);
  await Bun.write(join(image, "base.cpio"), await archiveOf(root));
  renameSync(join(kernel, `boot/vmlinuz-${release}`), join(image, "kernel"));
  renameSync(join(kernel, `usr/lib/linux-image-${release}/broadcom/bcm2837-rpi-3-b.dtb`), join(image, "raspi3b.dtb"));
  return image;
}

if (!existsSync(IMAGE)) {
  console.log(`Building the arm64 guest in ${IMAGE}`);
  mkdirSync(dirname(IMAGE), { recursive: true });
  const work = mkdtempSync(`${IMAGE}.partial-`);
  try {
    // The image appears whole or not at all.
    renameSync(await build(work), IMAGE);
  } catch (error) {
    // Another run may have finished first.
    if (!existsSync(IMAGE)) throw error;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
