// Small disks in a mount namespace of their own, which goes with the test.
import { onTestFinished } from "bun:test";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { mustRun, readUntil } from "./real-time.ts";

const SIZE_KB = 256;

/** `wrapper` runs a command that sees the disks, and that file modes bind although it is root. */
export async function privateMounts() {
  const holder = Bun.spawn(["unshare", "--mount", "sh", "-c", "echo ready; exec cat"], { stdin: "pipe" });
  onTestFinished(() => holder.kill());
  await readUntil(holder.stdout, "ready");
  const enter = ["nsenter", "--mount", "--target", `${holder.pid}`];

  async function disk(path) {
    mkdirSync(path, { recursive: true });
    await mustRun([...enter, "mount", "-t", "tmpfs", "-o", `size=${SIZE_KB}k`, "card", path]);
    const at = (name) => `/proc/${holder.pid}/root${path}/${name}`;
    return {
      at,
      remount: (mode) => mustRun([...enter, "mount", "-o", `remount,${mode}`, path]),
      free: () => rmSync(at("ballast")),
      fill() {
        try {
          writeFileSync(at("ballast"), Buffer.alloc(2048 * SIZE_KB));
        } catch (error) {
          if (error.code !== "ENOSPC") throw error;
        }
      },
    };
  }
  return { disk, wrapper: [...enter, "setpriv", "--bounding-set=-dac_override,-dac_read_search"] };
}
