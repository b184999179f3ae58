// Copies Debian's device trees and patches them for the image. U-Boot and the kernel both use them.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { releaseOf } from "./kernel.ts";
import { run } from "./run.ts";

interface Model {
  /** The address of the watchdog's registers. */
  readonly watchdog: string;
  /** The green LED's GPIO, and U-Boot's `gpio` verbs for on and off. U-Boot cannot reach a Pi 3 B's LED. */
  readonly light?: readonly [line: string, on: string, off: string];
}

const PI_3: Model = { watchdog: "3f100000" };
const PI_3_PLUS: Model = { ...PI_3, light: ["29", "set", "clear"] };
const PI_4: Model = { watchdog: "fe100000", light: ["42", "set", "clear"] };

const MODELS: Readonly<Record<string, Model>> = {
  "bcm2837-rpi-zero-2-w.dtb": { ...PI_3, light: ["29", "clear", "set"] },
  "bcm2837-rpi-3-b.dtb": PI_3,
  "bcm2837-rpi-3-a-plus.dtb": PI_3_PLUS,
  "bcm2837-rpi-3-b-plus.dtb": PI_3_PLUS,
  "bcm2711-rpi-4-b.dtb": PI_4,
  "bcm2711-rpi-400.dtb": PI_4,
  "bcm2711-rpi-cm4-io.dtb": PI_4,
};
const GPIO = "/soc/gpio@7e200000";

async function adapt(tree: string, { watchdog, light }: Model): Promise<void> {
  const put = (type: "x" | "s", ...words: string[]): Promise<string> =>
    run(["fdtput", "-p", "-t", type, tree, ...words]);
  // A boot delay of -2, or noise on the serial pins or a key press would stop U-Boot at its prompt.
  await put("x", "/config", "bootdelay", "fffffffe");
  // Make the header's I2C bus number 1. Otherwise buses are numbered as found, which differs on a Pi 4.
  await put("s", "/aliases", "i2c1", "/soc/i2c@7e804000");
  // U-Boot has no driver for the watchdog or the LED, so its scripts read their locations from here.
  await put("x", "/config", "holler,watchdog", watchdog);
  if (light) await put("s", "/config", "holler,light", ...light);
  // The Zero 2 W's tree would drive GPIO4 to 11 from U-Boot on, and so switch whatever is wired to them.
  const properties = (await run(["fdtget", "-p", tree, GPIO])).split("\n");
  for (const name of properties.filter((each) => each.startsWith("pinctrl-")))
    await run(["fdtput", "-d", tree, GPIO, name]);
}

/** Returns the paths of the trees that it has put into `boot`. */
export async function copyDeviceTrees(parts: string, boot: string): Promise<string[]> {
  for (const [name, model] of Object.entries(MODELS)) {
    cpSync(join(parts, `usr/lib/linux-image-${releaseOf(parts)}/broadcom`, name), join(boot, name));
    await adapt(join(boot, name), model);
  }
  return Object.keys(MODELS).map((name) => join(boot, name));
}
