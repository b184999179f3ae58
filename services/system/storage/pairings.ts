import { createHash } from "node:crypto";
import * as v from "valibot";
import {
  Keyring,
  keyringOf,
  Secret,
  withMembers,
  withoutMembers,
  withRemovals,
  withStruck,
} from "../../engine/pairing/keyring.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { RememberedPeer } from "../discovery/remembered.ts";
import { namelessMember, type RemovedFile, RemovedStations } from "./removed.ts";
import type { StoredFile } from "./stored-file.ts";

/** Keyrings for several passphrases are kept, so that starting once with a wrong one, or none, loses nothing. */
const MAX_PAIRINGS = 4;

const Pairing = v.object({
  /** The SHA-256 of the key of the passphrase that was set at the time, or null if none was. */
  configured: v.nullable(Secret),
  keyring: v.nullable(Keyring),
});
export const PairingFile = v.object({ pairings: v.pipe(v.array(Pairing), v.maxLength(MAX_PAIRINGS)) });
export type PairingFile = v.InferOutput<typeof PairingFile>;

/** Whose place a restore takes, and which of that station's members the owner has struck out. */
export interface Succession {
  readonly id: StationId;
  readonly struck: readonly StationId[];
}

/** What a pairing is stored under. */
export function configuredBy(passphraseKey: Buffer | null): string | null {
  return passphraseKey && createHash("sha256").update(passphraseKey).digest("hex");
}

/** Stores a keyring for each passphrase, so that pairing or leaving holds until the passphrase is changed. */
export class Pairings {
  private all: PairingFile["pairings"] = [];
  private inherited: Keyring["members"] = [];
  /** The current passphrase's hash. Undefined while it is being changed, when nothing is saved. */
  private configured: string | null | undefined;
  private self: StationId = "";
  private readonly removed: RemovedStations;

  constructor(
    readonly file: StoredFile<PairingFile>,
    private readonly removedFile: StoredFile<RemovedFile>,
  ) {
    this.removed = new RemovedStations(removedFile);
  }

  /** If the file is missing or lost, `peers`, the stations met before, become the passphrase group's members. */
  async load(self: StationId, peers: readonly RememberedPeer[]): Promise<void> {
    this.self = self;
    const stored = await this.file.load();
    this.all = stored?.pairings ?? [];
    this.inherited = stored ? [] : peers.map(({ id }) => namelessMember(id));
    await this.removedFile.load();
    for (const { keyring } of this.all.toReversed()) if (keyring) this.removed.note(keyring);
  }

  /**
   * Returns the keyring for this passphrase's key. `keep` then saves under that passphrase. Having left a passphrase's
   * group holds only until another is chosen, or the same one `anew`.
   */
  choose(passphraseKey: Buffer | null, anew = false): Keyring | null {
    this.configured = configuredBy(passphraseKey);
    const kept = this.all.filter(({ configured, keyring }) => keyring || (configured === this.configured && !anew));
    if (kept.length < this.all.length) this.file.save({ pairings: kept });
    this.all = kept;
    const stored = this.all.find(({ configured }) => configured === this.configured);
    if (stored || !passphraseKey) return this.upToDate(stored?.keyring ?? null);
    const fresh = { ...keyringOf(passphraseKey), members: this.all.length === 0 ? this.inherited : [] };
    // The station may be in that very group already, by pairing.
    const paired = this.all.find(({ keyring }) => keyring?.key === fresh.key)?.keyring;
    if (paired) return this.upToDate(paired);
    return this.removed.hasStayed(fresh, this.self) ? this.removed.applyTo(fresh, this.self) : fresh;
  }

  /** Saves nothing until the next `choose`. */
  suspend(): void {
    this.configured = undefined;
  }

  /** A backup's pairings plus the removals made since, so that a restore does not let a removed station back in. */
  merged(restored: PairingFile | null, succession: Succession): PairingFile {
    const theirs = (restored?.pairings ?? []).map((pairing) => ({
      ...pairing,
      keyring: pairing.keyring && this.restored(pairing.keyring, succession),
    }));
    // Keep our keyrings for other passphrases. One is used only if the restored settings have its passphrase.
    const ours = this.all.filter(
      ({ configured }) => configured && !theirs.some((each) => each.configured === configured),
    );
    return { pairings: [...theirs, ...ours].slice(0, MAX_PAIRINGS) };
  }

  /** A backup's keyring, with all that this station knows of what has happened in its group since. */
  restored(backedUp: Keyring, { id, struck }: Succession): Keyring {
    const live = this.all.find(({ keyring }) => keyring?.key === backedUp.key)?.keyring;
    let keyring = this.upToDate(backedUp) ?? backedUp;
    if (live?.removals.length === keyring.removals.length)
      keyring = withMembers(
        keyring,
        live.members.filter((member) => member.id !== id),
      );
    keyring = this.removed.applyTo(keyring, id);
    const listed = struck.filter((each) => keyring.members.some((member) => member.id === each));
    keyring = withStruck(keyring, [...listed, ...(live?.struck?.ids ?? []).filter((each) => each !== id)]);
    if (id === this.self) return { ...keyring, formerly: live?.formerly };
    // The group may have met this card under the id that it gives up now.
    return { ...withoutMembers(keyring, [this.self]), formerly: this.self };
  }

  keep(keyring: Keyring | null): void {
    if (keyring) this.removed.note(keyring);
    const { configured } = this;
    if (configured === undefined) return;
    const others = this.all.filter((pairing) => pairing.configured !== configured);
    this.all = [{ configured, keyring }, ...others].slice(0, MAX_PAIRINGS);
    this.file.save({ pairings: this.all });
  }

  /** The keyring, with every removal that any stored keyring of the same group records. */
  private upToDate(keyring: Keyring | null): Keyring | null {
    const removals = this.all.flatMap((each) =>
      each.keyring && each.keyring.key === keyring?.key ? each.keyring.removals : [],
    );
    return keyring && withRemovals(keyring, removals);
  }
}
