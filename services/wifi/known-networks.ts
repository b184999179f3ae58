import * as v from "valibot";
import type { Store } from "../storage/stored-file.ts";
import { Country, type WifiChoice, WifiNetwork } from "./network.ts";

export const WifiFile = v.object({
  /** The latest choice and, until that has worked, the last that did. */
  networks: v.array(v.object({ ...WifiNetwork.entries, proven: v.boolean() })),
  country: v.nullable(Country),
  /** Whether it has been on any network, wired or not, since the latest choice. */
  settled: v.boolean(),
});
export type WifiFile = v.InferOutput<typeof WifiFile>;

/** What a station remembers of Wi-Fi. A change holds at once; its promise tells whether it reached the card. */
export class KnownNetworks {
  now: WifiFile;

  constructor(private readonly file: Store<WifiFile>) {
    this.now = file.content ?? { networks: [], country: null, settled: false };
  }

  choose({ ssid, password, hidden, country }: WifiChoice): Promise<void> {
    const { networks, settled } = this.now;
    const known = networks.find((each) => each.ssid === ssid);
    const chosen = { ssid, password: password ?? known?.password ?? "", hidden: hidden ?? known?.hidden ?? false };
    const proven = networks.find((each) => each.proven);
    const isProven = Bun.deepEquals({ ...chosen, proven: true }, proven);
    return this.change({
      networks: [...(isProven ? [] : [{ ...chosen, proven: false }]), ...(proven ? [proven] : [])],
      country: country ?? this.now.country,
      settled: isProven && settled,
    });
  }

  /** A later choice that was only out of reach is kept, as its router may come yet. */
  noteJoined(network: WifiNetwork, laterWasRejected: boolean): Promise<void> {
    const { networks } = this.now;
    const isOnlyOne = network === networks[0] || laterWasRejected;
    return this.change({ networks: isOnlyOne ? [{ ...network, proven: true }] : networks, settled: true });
  }

  async change(changes: Partial<WifiFile>): Promise<void> {
    this.now = { ...this.now, ...changes };
    this.file.save(this.now);
    const fault = await this.file.flush();
    if (fault) throw new Error(`it holds only until the next boot, as wifi.json ${fault}`);
  }
}
