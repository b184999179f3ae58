import { createHash } from "node:crypto";
import * as v from "valibot";
import type { RememberedPeer } from "../discovery/remembered.ts";
import { Keyring, keyringOf, Secret, withRemovals } from "../pairing/keyring.ts";
import type { StoredFile } from "./stored-file.ts";

/** So that one start with a wrong passphrase, or with none, loses nothing. */
const MAX_PAIRINGS = 4;

const Pairing = v.object({
  /** Names the passphrase that was set at the time, or is null if none was. */
  configured: v.nullable(Secret),
  keyring: v.nullable(Keyring),
});
export const PairingFile = v.object({ pairings: v.pipe(v.array(Pairing), v.maxLength(MAX_PAIRINGS)) });
export type PairingFile = v.InferOutput<typeof PairingFile>;

/** Keeps the keyring. What was done by pairing or by leaving stands for as long as the passphrase stays the same. */
export class Pairings {
  private all: PairingFile["pairings"] = [];
  private inherited: Keyring["members"] = [];
  /** Undefined between two passphrases. */
  private configured: string | null | undefined;

  constructor(readonly file: StoredFile<PairingFile>) {}

  /** `peers` are the stations that were met before. A release without pairing kept no other list of them. */
  async load(peers: readonly RememberedPeer[]): Promise<void> {
    const stored = await this.file.load();
    this.all = stored?.pairings ?? [];
    this.inherited = stored ? [] : peers.map(({ id }) => ({ id, name: `Station ${id.slice(0, 4)}` }));
  }

  /** The keyring that goes with the passphrase's key. Later ones are saved under it. */
  choose(passphraseKey: Buffer | null): Keyring | null {
    this.configured = passphraseKey && createHash("sha256").update(passphraseKey).digest("hex");
    const stored = this.all.find(({ configured }) => configured === this.configured);
    if (stored || !passphraseKey) return this.upToDate(stored?.keyring ?? null);
    const fresh = { ...keyringOf(passphraseKey), members: this.all.length === 0 ? this.inherited : [] };
    // The station may be in that very group already, by pairing.
    return this.upToDate(this.all.find(({ keyring }) => keyring?.key === fresh.key)?.keyring ?? fresh);
  }

  /** Saves nothing until the next `choose`. */
  suspend(): void {
    this.configured = undefined;
  }

  /** A backup's pairings, with the removals that were made since. A lost station must not come back with it. */
  merged(restored: PairingFile | null): PairingFile {
    const theirs = (restored?.pairings ?? []).map((pairing) => ({
      ...pairing,
      keyring: this.upToDate(pairing.keyring),
    }));
    // One that goes with a passphrase counts only if the restored settings have that passphrase.
    const ours = this.all.filter(
      ({ configured }) => configured && !theirs.some((each) => each.configured === configured),
    );
    return { pairings: [...theirs, ...ours].slice(0, MAX_PAIRINGS) };
  }

  keep(keyring: Keyring | null): void {
    const { configured } = this;
    if (configured === undefined) return;
    const others = this.all.filter((pairing) => pairing.configured !== configured);
    this.all = [{ configured, keyring }, ...others].slice(0, MAX_PAIRINGS);
    this.file.save({ pairings: this.all });
  }

  /** With every removal in that group that this station knows of. */
  private upToDate(keyring: Keyring | null): Keyring | null {
    const removals = this.all.flatMap((each) =>
      each.keyring && each.keyring.key === keyring?.key ? each.keyring.removals : [],
    );
    return keyring && withRemovals(keyring, removals);
  }
}
