import { pauseAfter } from "../../hal/backoff.ts";
import { Alarm, type Clock } from "../../hal/clock.ts";
import type { Intercom } from "../intercom/intercom.ts";
import { type Entry, Hello } from "../protocol/house.ts";
import type { StationId } from "../protocol/keys.ts";
import type { Member } from "../protocol/schemas.ts";
import type { Directory } from "./directory.ts";
import type { Exchange } from "./exchange.ts";
import type { Ledger } from "./ledger.ts";
import type { Orders } from "./orders.ts";
import type { OwnerStore, Ownership } from "./ownership.ts";
import type { Records } from "./records.ts";

const PAUSES = { firstMs: 1000, longestMs: 60_000 };
/** Changes that come closer together than this are passed on as one. */
const GATHER_MS = 10;
/** Each station that is greeted may cost the audio thread a handshake. */
const AT_ONCE = 8;
const MARK_LENGTH = 12;

function markOf({ signature }: Entry): string {
  return signature.slice(0, MARK_LENGTH);
}

export interface SyncOptions {
  readonly intercom: Intercom;
  readonly clock: Clock;
  readonly exchange: Exchange;
  readonly records: Records;
  readonly store: OwnerStore;
  readonly ownership: Ownership;
  readonly ledger: Ledger;
  readonly orders: Orders;
  readonly directory: Directory;
  onReport(): void;
}

interface Contact {
  readonly visit: number;
  /** Our revision when it was last greeted. */
  told: number;
  failures: number;
  dueAt: number;
  greeting: Promise<void> | null;
}

/**
 * Keeps the stations of a house in step. Two of them exchange reports and ledgers when one comes online, and when
 * either has news. At rest nothing is sent, and a station with no owner only answers.
 */
export class Sync {
  private readonly contacts = new Map<StationId, Contact>();
  private readonly alarm: Alarm;
  private revision = 0;
  private isStopped = false;

  constructor(private readonly options: SyncOptions) {
    this.alarm = new Alarm(options.clock, () => this.advance());
    options.exchange.serve("hello", Hello, async (hello, from) => {
      await this.take(from, hello);
      return this.helloFor(hello);
    });
  }

  /** This station has news for the others. */
  announce(): void {
    this.revision++;
    this.look();
  }

  /** To be called when the roster has changed. */
  look(): void {
    if (this.options.store.owner && !this.isStopped) this.alarm.set(GATHER_MS);
  }

  stop(): void {
    this.isStopped = true;
    this.alarm.clear();
  }

  /** Asks those stations, or all that are on, for a fresh report. It never rejects. */
  async refresh(only?: readonly StationId[]): Promise<void> {
    const wanted = [...this.present()].filter(([id]) => only?.includes(id) ?? true);
    await Promise.all(wanted.map(([id, contact]) => this.greet(id, contact)));
  }

  private present(): Map<StationId, Contact> {
    const { intercom, directory } = this.options;
    const { id: self, group } = intercom.state;
    const answers = ({ id, guest }: Member): boolean => id !== self && !guest && !directory.isOutdated(id);
    const members = group.roster.members.filter(answers);
    for (const [id, { visit }] of this.contacts)
      if (!members.some((each) => each.id === id && each.visit === visit)) this.contacts.delete(id);
    for (const { id, visit } of members)
      if (!this.contacts.has(id)) this.contacts.set(id, { visit, told: -1, failures: 0, dueAt: 0, greeting: null });
    return this.contacts;
  }

  private advance(): void {
    const now = this.options.clock.now();
    const all = [...this.present()];
    const behind = all.filter(([, { told, greeting }]) => told < this.revision && !greeting);
    // A station that has failed before does not hold the others up.
    const busy = all.filter(([, { greeting, failures }]) => greeting && failures === 0).length;
    const due = behind.filter(([, { dueAt }]) => dueAt <= now).slice(0, Math.max(0, AT_ONCE - busy));
    for (const [id, contact] of due) void this.greet(id, contact);
    const later = behind.map(([, { dueAt }]) => dueAt - now).filter((ms) => ms > 0);
    if (later.length > 0) this.alarm.set(Math.min(...later));
  }

  private greet(id: StationId, contact: Contact): Promise<void> {
    const { clock, directory } = this.options;
    const { revision } = this;
    const fail = (): void => {
      directory.noteSilence(id);
      contact.dueAt = clock.now() + pauseAfter(++contact.failures, PAUSES);
    };
    contact.greeting ??= this.exchangeWith(id)
      .then(() => void Object.assign(contact, { told: revision, failures: 0, dueAt: 0 }), fail)
      .finally(() => {
        contact.greeting = null;
        this.look();
      });
    return contact.greeting;
  }

  private async exchangeWith(id: StationId): Promise<void> {
    const { exchange } = this.options;
    const answer = await exchange.ask(id, "hello", await this.helloFor(null), Hello);
    await this.take(id, answer);
    const second = await this.helloFor(answer);
    if (second.entries) await this.take(id, await exchange.ask(id, "hello", second, Hello));
  }

  /** Nothing is told before it is on the card, so a power cut cannot make a station go back on its word. */
  private async helloFor(theirs: Hello | null): Promise<Hello> {
    const { directory, records, ledger, store } = this.options;
    const report = await directory.ownReport();
    const { digest, entries } = ledger;
    const { successions } = records.now;
    await records.saved().catch(() => undefined);
    const isBehind = theirs && theirs.report.owner?.key === store.owner?.key && theirs.digest !== digest;
    const held = new Set(theirs?.held);
    const lacking = isBehind ? entries.filter((entry) => !held.has(markOf(entry))) : [];
    return {
      report,
      successions,
      digest,
      held: entries.map(markOf),
      entries: lacking.length > 0 ? lacking : undefined,
    };
  }

  private async take(from: StationId, { report, successions, entries = [] }: Hello): Promise<void> {
    const { directory, ownership, ledger, orders, onReport } = this.options;
    if (!directory.note(from, report)) return;
    await ownership.follow(successions, report.owner);
    ledger.merge(entries);
    orders.settle(from, report.book);
    onReport();
  }
}
