// Stands in for the Pi's firmware, which QEMU does not run. It reads only the card's boot partition.
import { join } from "node:path";
import { mustRun } from "../real-time.ts";

/** The sections of config.txt that each model obeys, and the tree that the firmware takes unless it is told another. */
export const PI_MODELS = {
  "Zero 2 W": { filters: ["pi0", "pi0w", "pi02"] },
  "3 Model B": { filters: ["pi3"], usualTree: "bcm2837-rpi-3-b.dtb" },
  "3 Model A+": { filters: ["pi3", "pi3+"], usualTree: "bcm2837-rpi-3-a-plus.dtb" },
  "3 Model B+": { filters: ["pi3", "pi3+"], usualTree: "bcm2837-rpi-3-b-plus.dtb" },
  "4 Model B": { filters: ["pi4"], usualTree: "bcm2711-rpi-4-b.dtb" },
  400: { filters: ["pi4", "pi400"] },
  "Compute Module 4": { filters: ["pi4", "cm4"] },
};

/** The lines of config.txt that apply to a model, such as pi3. */
function configFor(text, filters) {
  let applies = true;
  return text.split("\n").flatMap((line) => {
    const [, section] = /^\[(.*)\]/.exec(line) ?? [];
    if (section) applies = ["all", ...filters].includes(section);
    const [, key, value] = /^(\w+)=(.*)/.exec(line) ?? [];
    return applies && key ? [[key, value]] : [];
  });
}

/** What the firmware adds to any tree. `extraWords` are for the emulator's sake. */
export async function finishTree(card, tree, serial, extraWords) {
  const words = `${(await card.read("cmdline.txt")).trim()} ${extraWords}`;
  await mustRun(["fdtput", "-t", "s", tree, "/chosen", "bootargs", words]);
  await mustRun(["fdtput", "-t", "s", tree, "/", "serial-number", serial]);
}

/** Returns the paths of the program and the device tree that config.txt names. */
export async function loadPi(card, folder, { filters, usualTree }) {
  const config = configFor(await card.read("config.txt"), filters);
  const last = (wanted) => config.findLast(([key]) => key === wanted)?.[1];
  const tree = await card.extract(last("device_tree") ?? usualTree, join(folder, "tree.dtb"));
  for (const [, name] of config.filter(([key]) => key === "dtoverlay")) {
    const overlay = await card.extract(`overlays/${name}.dtbo`, join(folder, "overlay.dtbo"));
    await mustRun(["fdtoverlay", "-i", tree, "-o", tree, overlay]);
  }
  return { program: await card.extract(last("kernel"), join(folder, "program")), tree };
}
