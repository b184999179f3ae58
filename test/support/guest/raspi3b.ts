// A Raspberry Pi 3B, with its own GPIO and I2C drivers. It has no network or sound, and its inputs cannot be driven.
import { join } from "node:path";
import { OledModel } from "../oled.ts";
import { IMAGE } from "./image.ts";
import { checkLine, Machine } from "./machine.ts";

const LINES = 54;
const GPIO_LEVELS = 0x3f20_0034;

export class Raspi3b extends Machine {
  boot(source) {
    return this.powerOn("raspi3b", source, {
      options: [
        "-machine raspi3b",
        // With a thread for each of the four cores, a small host takes ten times as long to boot it.
        "-accel tcg,thread=single",
        `-dtb ${join(IMAGE, "raspi3b.dtb")}`,
        "-nic none",
        "-serial file:console.log",
        "-serial chardev:shell",
        "-device ssd0303,bus=i2c-bus.1,address=0x3c",
        "-trace i2c_event",
        "-trace i2c_send",
        "-D i2c.log",
      ],
      // The device tree gives the first UART to Bluetooth, so only the early console can write to it.
      kernelWords: [
        "earlycon=pl011,0x3f201000 keep_bootcon console=ttynull channel=/dev/ttyS1",
        "maxcpus=1 initcall_blacklist=bcm2835_power_driver_init",
      ].join(" "),
    });
  }

  async pinLevel(line) {
    checkLine(line, LINES);
    return this.registerBit(GPIO_LEVELS + 4 * (line >> 5), line & 31);
  }

  get glass() {
    return glassOf(this.qemu);
  }
}

/** What the bytes that went to address 0x3c on /dev/i2c-1 since the boot would make an SSD1306 show. */
export function glassOf(qemu) {
  const model = new OledModel("ssd1306");
  let bytes = [];
  for (const [, event, data] of qemu.textOf("i2c.log").matchAll(/(\w+)\(addr:0x3c\)(?: data:(\w+))?$/gm)) {
    if (event === "send") bytes.push(Number(data));
    else if (bytes.length > 0) {
      model.transfer(bytes);
      bytes = [];
    }
  }
  return model.glass;
}
