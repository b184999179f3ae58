// How QEMU is told to be each board. Every one starts U-Boot, which finds boot.scr on the card.
import { join } from "node:path";
import { mustRun } from "../real-time.ts";
import { finishTree, loadPi } from "./firmware.ts";

const VIRT = ["-machine virt", "-cpu cortex-a53", "-accel tcg", "-smp 2", "-m 512"];
/** Debian's U-Boot for QEMU, as the Pi's knows no other machine. */
const VIRT_U_BOOT = "/usr/lib/u-boot/qemu_arm64/u-boot.bin";
/** The kernel's tests of its ciphers take minutes under emulation. */
const FASTER = "cryptomgr.notests";

export const wordsOf = (options) => options.flatMap((option) => option.split(/ (.*)/, 2));

async function virt(card, folder, { serial, tap, mac, isWorn = false }) {
  const tree = join(folder, "tree.dtb");
  const machine = [...VIRT, `-bios ${VIRT_U_BOOT}`, "-machine acpi=off"];
  await mustRun([
    "qemu-system-aarch64",
    ...wordsOf([...machine, `-machine dumpdtb=${tree}`, "-nic none", "-display none"]),
  ]);
  await mustRun(["fdtput", "-p", "-t", "x", tree, "/config", "bootdelay", "fffffffe"]);
  await finishTree(card, tree, serial, FASTER);
  return [
    ...machine,
    `-dtb ${tree}`,
    "-serial file:console.log",
    `-drive if=none,id=card,format=raw,readonly=${isWorn ? "on" : "off"},file=${card.path}`,
    "-device virtio-blk-pci,drive=card",
    `-netdev tap,id=cable,ifname=${tap},script=no,downscript=no`,
    `-device virtio-net-pci,netdev=cable,mac=${mac},romfile=`,
    "-device i6300esb",
    "-device qemu-xhci",
    "-audiodev wav,id=speaker,path=speaker.wav,out.frequency=48000",
    "-device usb-audio,audiodev=speaker",
  ];
}

function pi(machine, model) {
  return async (card, folder, { serial, tap }) => {
    const { program, tree } = await loadPi(card, folder, model);
    // QEMU has no power domains, resets at once when the watchdog is started, and has a USB adapter that two drivers want.
    const lacking = "initcall_blacklist=bcm2835_power_driver_init module_blacklist=bcm2835_wdt,cdc_subset";
    await finishTree(card, tree, serial, `${FASTER} mem=512M maxcpus=1 ${lacking}`);
    return [
      `-machine ${machine}`,
      // With a thread for each of the four cores, a small host takes ten times as long to boot it.
      "-accel tcg,thread=single",
      `-kernel ${program}`,
      `-dtb ${tree}`,
      "-serial null",
      "-serial file:console.log",
      `-drive if=sd,format=raw,file=${card.path}`,
      `-netdev tap,id=cable,ifname=${tap},script=no,downscript=no`,
      "-device ssd0303,bus=i2c-bus.1,address=0x3c",
      "-trace i2c_event",
      "-trace i2c_send",
      "-D i2c.log",
    ];
  };
}

export const BOARDS = {
  virt,
  pi3: pi("raspi3b", { filters: ["pi3"], usualTree: "bcm2837-rpi-3-b.dtb" }),
  /** The same chip and memory as a Zero 2 W, with that board's device tree. */
  zero2: pi("raspi3ap", { filters: ["pi0", "pi0w", "pi02"] }),
};
