// The helper's part of the card: host name, SSH keys and Wi-Fi.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import type { RunProgram } from "../../hal/program.ts";
import type { Store } from "../../services/storage/stored-file.ts";
import type { WifiKeeper } from "../../services/wifi/keeper.ts";
import { decodeText } from "../settings/decode.ts";
import { readBounded } from "../settings/load.ts";
import type { MachineValues } from "../settings/machine-keys.ts";
import { cardDigest, digestOf, readCard } from "./card.ts";
import { Hostname, IMAGER_FILES, type ImagerFiles, imagerWishes, UserName, type Wishes } from "./imager.ts";
import type { Paths } from "./paths.ts";

export const MachineFile = v.object({
  hostname: v.nullable(Hostname),
  user: v.nullable(UserName),
  sshKeys: v.array(v.string()),
  /** The digests of what was last taken in, and the network that it named. */
  taken: v.object({ imager: v.string(), card: v.string(), ssid: v.optional(v.string()) }),
});
export type MachineFile = v.InferOutput<typeof MachineFile>;

export interface MachineOptions {
  readonly paths: Paths;
  readonly file: Store<MachineFile>;
  readonly wifi: Pick<WifiKeeper, "choose" | "setCountry">;
  readonly run: RunProgram;
}

function wishesOf(values: MachineValues): Wishes {
  const { "wifi.ssid": ssid, "wifi.password": password, "wifi.hidden": hidden } = values;
  const sshKeys = values["ssh.keys"];
  return {
    sshKeys,
    country: values["wifi.country"],
    wifi: ssid === undefined ? undefined : { ssid, password, hidden },
  };
}

export class Machine {
  /** What is wrong with Imager's files. The station itself tells of holler.toml. */
  fault: string | null = null;
  private seen = "";
  private applied: unknown;

  constructor(private readonly options: MachineOptions) {}

  /** Imager's files first, so that holler.toml wins. Each is taken once, until it changes. */
  async takeCard(): Promise<void> {
    const { boot } = this.options.paths;
    if (this.seen === "") await this.takeImager();
    if (this.seen !== cardDigest(boot)) {
      const { digest, values } = readCard(boot);
      this.seen = digest;
      if (values) await this.take("card", digest, wishesOf(values.machine));
    }
    await this.apply();
  }

  private get stored(): MachineFile {
    return this.options.file.content ?? { hostname: null, user: null, sshKeys: [], taken: { imager: "", card: "" } };
  }

  private async takeImager(): Promise<void> {
    const textOf = (path: string): string => (existsSync(path) ? decodeText(readBounded(path)).text : "");
    try {
      const files = Object.fromEntries(IMAGER_FILES.map((name) => [name, textOf(join(this.options.paths.boot, name))]));
      const wishes = imagerWishes(files as ImagerFiles);
      await this.take("imager", digestOf(JSON.stringify(wishes)), wishes);
    } catch (error) {
      this.fault = messageOf(error);
    }
  }

  /** The digest is saved last, so a power cut only makes it happen again. */
  private async take(source: "imager" | "card", digest: string, wishes: Wishes): Promise<void> {
    const { stored } = this;
    const { file, wifi } = this.options;
    if (stored.taken[source] === digest) return;
    if (wishes.country) await wifi.setCountry(wishes.country);
    // A name whose password was deleted must not come back as an open network.
    const isLeftOver = wishes.wifi?.password === undefined && wishes.wifi?.ssid === stored.taken.ssid;
    if (wishes.wifi && !isLeftOver) await wifi.choose(wishes.wifi);
    const { hostname = stored.hostname, user = stored.user, sshKeys = stored.sshKeys } = wishes;
    file.save({
      hostname,
      user,
      sshKeys,
      taken: { ...stored.taken, [source]: digest, ssid: wishes.wifi?.ssid ?? stored.taken.ssid },
    });
    await file.flush();
  }

  private async apply(): Promise<void> {
    const { paths, run } = this.options;
    const { hostname, user, sshKeys } = this.stored;
    if (Bun.deepEquals([hostname, user, sshKeys], this.applied)) return;
    const verb = sshKeys.length > 0 ? "start" : "stop";
    this.applied = [hostname, user, sshKeys];
    for (const path of [join(paths.root, "proc/sys/kernel/hostname"), join(paths.helperRuntime, "hostname")])
      writeFileSync(path, `${hostname ?? `holler-${paths.board.slice(0, 4)}`}\n`);
    const folder = join(paths.helperRuntime, "ssh");
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const files = { authorized_keys: sshKeys.map((key) => `${key}\n`).join(""), user: user ?? "", board: paths.board };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o600 });
    await run(["systemctl", "--no-block", verb, "holler-ssh.service"]);
  }
}
