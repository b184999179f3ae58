// A Pi's watchdog timer. QEMU's has no count: it resets the board the moment that it is started. So the device tree
// sends U-Boot's script and the kernel's real driver to spare memory, and this plays the timer behind it.
import { mustRun } from "../real-time.ts";

const [CONTROL, COUNT] = [0x1c, 0x24];
const FULL_RESET = 0x20;
const PASSWORD = 0x5a;
const TICKS_A_MS = 65.536;
/** The driver restarts the board by setting a count as small as this. */
const RESTART_TICKS = 10;

export async function moveWatchdog(tree, address) {
  const at = address.toString(16);
  const cells = Number(await mustRun(["fdtget", tree, "/", "#address-cells"]));
  const put = (type, ...words) => mustRun(["fdtput", "-p", "-t", type, tree, ...words]);
  await put("s", "/soc/watchdog@7e100000", "status", "disabled");
  await put("s", `/watchdog@${at}`, "compatible", "brcm,bcm2835-pm-wdt");
  await put("x", `/watchdog@${at}`, "reg", ...(cells === 2 ? ["0"] : []), at, "114");
  await put("x", "/config", "holler,watchdog", at);
}

export class Watchdog {
  /** An emulated Pi is far slower than a real one. A test of a hang sets this to 1 once the guest hangs. */
  slowdown = 40;
  /** Why it reset the board: "restart" if the driver asked for that, or "timeout". */
  fired = null;

  constructor(qemu, address) {
    Object.assign(this, { qemu, address });
    // It ends with QEMU.
    this.count().catch(() => {});
  }

  async isRunning() {
    const control = await this.qemu.qtest(`readl ${this.address + CONTROL}`);
    return control >>> 24 === PASSWORD && (control & FULL_RESET) !== 0;
  }

  async count() {
    const { qemu, address } = this;
    for (let fedAt = performance.now(); !this.fired; await Bun.sleep(500)) {
      const isRunning = await this.isRunning();
      const count = await qemu.qtest(`readl ${address + COUNT}`);
      const ticks = count & 0xfffff;
      if (count >>> 24 === PASSWORD) {
        fedAt = performance.now();
        await qemu.qtest(`writeb ${address + COUNT + 3} 0`);
      }
      if (!isRunning) continue;
      if (ticks <= RESTART_TICKS) this.fired = "restart";
      else if (performance.now() - fedAt > (this.slowdown * ticks) / TICKS_A_MS) this.fired = "timeout";
    }
    await qemu.qmp("quit");
  }
}
