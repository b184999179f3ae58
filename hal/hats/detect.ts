// Detects the HAT from the device tree and the kernel's command line, without I2C. `root` is / except in tests.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { HATS, type Hat, type HatChoice, type HatName, isHatName } from "./profiles.ts";

const TREE = "sys/firmware/devicetree/base";
/** Allows detection. The .deb creates it on a first install but not on an upgrade, whose pins must not move. */
export const DETECTION_MARK = "var/lib/holler-hat/detect";

function textOf(...path: readonly string[]): string {
  const whole = join(...path);
  return existsSync(whole) ? readFileSync(whole, "utf8").replaceAll("\0", "").trim() : "";
}

/** The HAT whose overlay U-Boot applied, "none" or "failed". Null if U-Boot did not run the slot's script. */
export function bootedHat(root = "/"): string | null {
  return /.*\bholler\.hat=(\S+)/.exec(textOf(root, "proc/cmdline"))?.[1] ?? null;
}

/** A field of the HAT's EEPROM, as the Pi's firmware passes it on. */
export function eepromField(name: "vendor" | "product" | "product_id", root = "/"): string {
  return textOf(root, TREE, "hat", name);
}

/**
 * Identifies a HAT by its EEPROM or its maker's overlay. The WM8960 and Voice HAT overlays are ignored: three HATs
 * share the first, and hand-wired microphones use the second.
 */
export function recogniseHat(root = "/"): HatName | null {
  const product = eepromField("product", root);
  if (product.includes("AIY") && Number(eepromField("product_id", root)) === 1) return "google-voice-hat";
  const sound = join(root, TREE, textOf(root, TREE, "__symbols__/sound"));
  if (/codec[ -]?zero/i.test(`${product} ${textOf(sound, "card_name")}`)) return "codec-zero";
  return textOf(sound, "simple-audio-card,name") === "seeed2micvoicec" ? "respeaker-2mic-v2" : null;
}

/** The HAT for `hat = "auto"`. Null on a system that 0.1.0 set up, which may have parts on the standard pins. */
export function detectHat(root = "/"): HatName | null {
  const booted = bootedHat(root);
  if (isHatName(booted)) return booted;
  return booted !== null || existsSync(join(root, DETECTION_MARK)) ? recogniseHat(root) : null;
}

export function fittedHat(choice: HatChoice, root = "/"): Hat | null {
  const name = choice === "auto" ? detectHat(root) : choice;
  if (!isHatName(name)) return null;
  // Raspberry Pi's driver for the Voice HAT holds the amplifier's line, and switches it.
  return existsSync(join(root, TREE, "voicehat-codec")) ? { ...HATS[name], amplifier: undefined } : HATS[name];
}
