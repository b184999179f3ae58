import { createHash } from "node:crypto";
import * as v from "valibot";
import { Alarm, type Clock } from "../../hal/clock.ts";
import type { Intercom } from "../intercom/intercom.ts";
import type { Entry } from "../protocol/house.ts";
import type { StationId } from "../protocol/keys.ts";
import { Secret } from "../protocol/pairing.ts";
import { MAX_PEOPLE, PeopleReport, Person } from "../protocol/people.ts";
import { Id } from "../protocol/schemas.ts";
import type { StoredFile } from "../system/storage/stored-file.ts";
import type { House } from "./house.ts";
import { bodyOf } from "./ledger.ts";
import type { OwnerStore } from "./ownership.ts";
import type { PeopleView, PersonView } from "./people-view.ts";
import { Counts, Terms } from "./terms.ts";

/** A change of password empties the ledger until its entries arrive with the new signature. People stay for this long. */
const HANDOVER_MS = 10_000;

export const SLOTS = Array.from({ length: MAX_PEOPLE }, (_, number) => `person/${number}`);

/** people.json. It holds no secret. */
export const PeopleFile = v.object({
  counts: Counts,
  /** The digest of the slots that each other station last reported. */
  digests: v.record(Id, Secret),
});
export type PeopleFile = v.InferOutput<typeof PeopleFile>;

export interface PeopleOptions {
  readonly house: House;
  readonly intercom: Intercom;
  readonly store: Pick<OwnerStore, "owner">;
  readonly clock: Clock;
  readonly file: Pick<StoredFile<PeopleFile>, "load" | "save">;
  dateNow(): number;
}

export interface Seated extends Person {
  /** The topic of the person's entry. */
  readonly slot: string;
}

function digestOf(entries: readonly Entry[]): string | null {
  // The signatures are left out, so that a change of password makes no station look as if it were behind.
  const lines = entries.map(({ topic, serial, body }) => JSON.stringify([topic, serial, body]));
  return lines.length === 0 ? null : createHash("sha256").update(lines.sort().join("")).digest("hex");
}

/** Whom the owner has invited, as this station knows it from the ledger. */
export class People {
  private readonly seated = new Map<string, Seated>();
  private readonly terms: Terms;
  private readonly handover: Alarm;
  private readonly watchers = new Set<() => void>();
  private stored: PeopleFile = { counts: {}, digests: {} };
  private read: readonly Entry[] = [];
  private digest: string | null = null;
  private unwatch: (() => void) | null = null;

  constructor(private readonly options: PeopleOptions) {
    const { house, clock } = options;
    this.terms = new Terms({
      ...options,
      hearsay: (term) => house.directory.stations.flatMap(({ id }) => this.reportOf(id)?.left[term] ?? []),
      store: (counts) => this.keep({ counts }),
      onEnd: () => this.tellWatchers(),
    });
    this.handover = new Alarm(clock, () => this.dropAbsent());
  }

  async start(): Promise<void> {
    const { house, file } = this.options;
    this.stored = (await file.load()) ?? this.stored;
    this.terms.start(this.stored.counts);
    house.directory.tell("people", (): PeopleReport => ({ digest: this.digest, left: this.terms.told() }));
    this.unwatch = house.watch(() => this.onHouse());
    this.onHouse();
    if (this.digest) house.sync.announce();
  }

  stop(): void {
    this.unwatch?.();
    this.handover.clear();
    this.terms.stop();
  }

  /** Tells of each change of a person, and of the house around them. Returns the function that stops it. */
  watch(watcher: () => void): () => void {
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  /** With those whose invitation has expired. */
  get all(): Seated[] {
    return [...this.seated.values()];
  }

  /** The person with that key, whether or not the invitation has expired. */
  withKey(key: string): Seated | undefined {
    return this.all.find((person) => person.key === key);
  }

  /** The person with that key, if they are let in now. */
  admitted(key: string): Seated | undefined {
    const person = this.withKey(key);
    return person && this.terms.leftMs(person.slot) !== 0 ? person : undefined;
  }

  viewOf({ id, name, rights, slot }: Seated): PersonView {
    const leftMs = this.terms.leftMs(slot);
    return { id, name, rights, expiresIn: leftMs === null ? null : Math.ceil(leftMs / 1000) };
  }

  view(): PeopleView {
    const { house, intercom } = this.options;
    const { directory } = house;
    const others = directory.stations.filter(({ id }) => id !== intercom.state.id);
    return {
      people: this.all.map((person) => this.viewOf(person)).sort((one, other) => one.name.localeCompare(other.name)),
      behind: others
        .filter(({ id }) => this.isBehind(id))
        .map(({ id }) => ({ id, name: directory.nameOf(id), online: directory.isOnline(id) })),
    };
  }

  private isBehind(id: StationId): boolean {
    const { directory } = this.options.house;
    // One that is off may have missed a change of password too, and then seems to have another owner.
    const mayBeOurs = !directory.isOnline(id) && directory.standingOf(id)?.owner !== null;
    const isOurs = mayBeOurs || directory.ownershipOf(id) === "ours";
    return isOurs && this.digest !== null && this.stored.digests[id] !== this.digest;
  }

  private reportOf(id: StationId): PeopleReport | undefined {
    return this.options.house.directory.partOf(id, "people", PeopleReport);
  }

  private onHouse(): void {
    const { house, store } = this.options;
    if (house.ledger.entries !== this.read) this.readLedger();
    if (!store.owner) this.seated.clear();
    if (this.digest) this.noteDigests();
    this.tellWatchers();
  }

  private readLedger(): void {
    this.read = this.options.house.ledger.entries;
    const entries = this.read.filter(({ topic }) => SLOTS.includes(topic));
    for (const entry of entries) {
      const person = bodyOf(entry, Person);
      if (person) this.seated.set(entry.topic, { ...person, slot: entry.topic });
      else this.seated.delete(entry.topic);
      this.terms.follow(entry.topic, person?.term ?? null);
    }
    this.digest = digestOf(entries);
    if (this.absent().length === 0) this.handover.clear();
    else if (!this.handover.isSet) this.handover.set(HANDOVER_MS);
  }

  private absent(): string[] {
    return [...this.seated.keys()].filter((slot) => !this.options.house.ledger.entryOn(slot));
  }

  private dropAbsent(): void {
    for (const slot of this.absent()) this.seated.delete(slot);
    this.tellWatchers();
  }

  private noteDigests(): void {
    const { house, intercom } = this.options;
    const digests: PeopleFile["digests"] = {};
    for (const { id } of house.directory.stations) {
      if (id === intercom.state.id) continue;
      const report = this.reportOf(id);
      const digest = report ? report.digest : this.stored.digests[id];
      if (digest) digests[id] = digest;
    }
    this.keep({ digests });
  }

  private keep(changes: Partial<PeopleFile>): void {
    const before = this.stored;
    this.stored = { ...before, ...changes };
    if (!Bun.deepEquals(before, this.stored)) this.options.file.save(this.stored);
  }

  private tellWatchers(): void {
    for (const watcher of this.watchers) this.options.intercom.attempt("part", watcher);
  }
}
