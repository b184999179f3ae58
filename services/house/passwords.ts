// What the house does when the owner types the password.
import { setBounded } from "../common/bounded.ts";
import type { Owner } from "../protocol/house.ts";
import { MAX_KNOWN } from "../protocol/schemas.ts";
import type { Directory } from "./directory.ts";
import { type Authority, authorityFrom, newNonce, unlock } from "./owner.ts";
import { type OwnerStore, type Ownership, successionOf } from "./ownership.ts";

/** Each costs as much as the sign-in itself, which is seconds on a Pi Zero. */
const MAX_TRIES = 3;

export interface PasswordsOptions {
  readonly store: OwnerStore;
  readonly ownership: Ownership;
  readonly directory: Directory;
  salt(): string;
  refresh(): Promise<void>;
}

export class Passwords {
  /** Pairs of keys that are known not to come from one password. */
  private readonly differing = new Map<string, true>();

  constructor(private readonly options: PasswordsOptions) {}

  /** Changes it for the whole house. A station that is off follows when it next meets any other. */
  async change(authority: Authority, password: string): Promise<Authority> {
    const { ownership, refresh } = this.options;
    // Only what this station holds is signed anew.
    await refresh();
    let salt = this.options.salt();
    let heir = await authorityFrom(password, salt);
    // The same password again, or an earlier one, must not bring back what its key once signed or opened.
    if (ownership.isUsedUp(heir.key)) {
      salt = newNonce();
      heir = await authorityFrom(password, salt);
    }
    await ownership.handOver(authority, heir, salt, password);
    return heir;
  }

  /**
   * Members that were given this very password, but under another salt, become one house. The side with more stations
   * keeps its key. Returns the authority that holds afterwards.
   */
  async unite(given: Authority, password: string): Promise<Authority> {
    const { store, ownership, refresh } = this.options;
    let authority = given;
    await refresh();
    for (const other of this.otherOwners().slice(0, MAX_TRIES)) {
      const theirs = await unlock(other, password);
      const { owner } = store;
      if (owner?.key !== authority.key) break;
      if (!theirs) setBounded(this.differing, `${owner.key} ${other.key}`, true, MAX_KNOWN);
      else if (this.stationsOf(other) <= this.stationsOf(owner)) ownership.remember([successionOf(theirs, owner)]);
      else {
        await ownership.handOver(authority, theirs, other.salt, password);
        authority = theirs;
      }
      if (theirs) await refresh();
    }
    return authority;
  }

  private owners(): Owner[] {
    const { directory } = this.options;
    return directory.stations.flatMap(({ id }) => directory.standingOf(id)?.owner ?? []);
  }

  private otherOwners(): Owner[] {
    const { store, ownership } = this.options;
    const own = store.owner?.key;
    // Stations with a former key follow by themselves. A thief who has that key must not be handed the house.
    const others = this.owners().filter(
      ({ key }) => key !== own && !ownership.hasLeft(key) && !this.differing.has(`${own} ${key}`),
    );
    return [...new Map(others.map((owner) => [owner.key, owner])).values()];
  }

  private stationsOf({ key }: Owner): number {
    return this.owners().filter((owner) => owner.key === key).length;
  }
}
