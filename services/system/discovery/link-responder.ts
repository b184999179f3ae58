import { encodingLength } from "dns-packet";
import { Alarm, type Clock } from "../../../hal/clock.ts";
import { isOnLink, type LocalInterface } from "../../../hal/network/interfaces.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import {
  type DnsRecord,
  type Endpoint,
  FLAGS,
  isSameRecord,
  MDNS_PORT,
  type Message,
  type Question,
  without,
} from "./dns.ts";
import { ALL_SERVICES, additionalsTo, answersTo } from "./records.ts";

const ANNOUNCE_AT_MS = [0, 1000, 3000, 7000];
/** The minimum time between two multicasts of a record, and the shorter one for answering a probe. */
const GAP_MS = 1000;
const DEFENCE_GAP_MS = 250;
/** The delay before an answer that other hosts may also give, so that they do not collide. */
const SHARED_WAIT_MS = 20;
/** The delay after a truncated query, whose list of known answers continues in further packets. */
const TRUNCATED_WAIT_MS = 400;
const WAIT_SPREAD_MS = 100;
const ONE_SHOT_TTL = 10;
const ONE_SHOT_BYTES = 512;
const MAX_BYTES = 1440;
const UNICAST_RATE = { perSecond: 50, burst: 100 };
/** IN and ANY, then the same with the bit that asks for a unicast answer, as dns-packet names them. */
const UNICAST_CLASSES = ["UNKNOWN_32769", "UNKNOWN_33023"];
const CLASSES = ["IN", "ANY", ...UNICAST_CLASSES];

/** One interface, over either IPv4 or IPv6. */
export interface MdnsLink {
  readonly on: LocalInterface;
  /** Sends by multicast, unless `to` is given. */
  send(message: Message, to?: Endpoint): void;
}

interface Due {
  readonly at: number;
  /** The address that asked for the record, or null if it is not due to just one host. */
  readonly asker: string | null;
}

function wantsUnicast(question: Question): boolean {
  return UNICAST_CLASSES.includes(question.class ?? "");
}

function response(answers: readonly DnsRecord[], additionals: readonly DnsRecord[] = []): Message {
  return { type: "response", flags: FLAGS.authoritative, answers, additionals };
}

/** Announces records on one link, and answers for them there, with the timing of RFC 6762. */
export class LinkResponder {
  /** `published` is what other hosts may have cached. `live` is the part of it that we answer queries for. */
  private published: readonly DnsRecord[] = [];
  private live: readonly DnsRecord[] = [];
  private readonly sentAt = new WeakMap<DnsRecord, number>();
  private readonly due = new Map<DnsRecord, Due>();
  private readonly announcements = new Set<Alarm>();
  private readonly unicasts = new TokenBucket(UNICAST_RATE);
  private readonly alarm: Alarm;

  constructor(
    readonly link: MdnsLink,
    private readonly clock: Clock,
    private readonly random: () => number,
  ) {
    this.alarm = new Alarm(clock, () => this.sendDue());
  }

  /** Announces new records and withdraws missing ones. `paused` records are neither answered for nor withdrawn. */
  offer(records: readonly DnsRecord[], paused: readonly DnsRecord[] = []): void {
    const gone = without(this.published, [...records, ...paused]).filter(({ name }) => name !== ALL_SERVICES);
    const added = without(records, this.live);
    this.live = records.map((record) => this.live.find((known) => isSameRecord(known, record)) ?? record);
    this.published = [...records, ...paused];
    for (const record of this.due.keys()) if (!this.live.includes(record)) this.due.delete(record);
    // With the flush bit, a goodbye would also drop the records of a host that won the name.
    if (gone.length > 0) this.link.send(response(gone.map((record) => ({ ...record, ttl: 0, flush: false }))));
    if (added.length > 0) this.announce(added, 0);
  }

  /** Stops all timers, without sending a goodbye. */
  close(): void {
    for (const alarm of [this.alarm, ...this.announcements]) alarm.clear();
  }

  onQuery(query: Message, from: Endpoint): void {
    const { questions = [], answers: known = [], authorities = [], flags = 0 } = query;
    const asked = questions.filter((question) => CLASSES.includes(question.class ?? "IN"));
    if (from.port !== MDNS_PORT) {
      this.answerOneShot(query, asked, from);
      return;
    }
    const cached = this.live.filter((own) => known.some((each) => each.ttl >= own.ttl / 2 && isSameRecord(each, own)));
    const isKnown = (record: DnsRecord): boolean => cached.includes(record);
    for (const [record, { asker }] of this.due) if (asker === from.address && isKnown(record)) this.due.delete(record);

    const now = this.clock.now();
    const isProbe = authorities.length > 0;
    const spread = this.random() * WAIT_SPREAD_MS;
    const isNear = asked.some(wantsUnicast) && isOnLink(from.address, this.link.on);
    const direct = new Set<DnsRecord>();
    for (const question of asked) {
      for (const record of answersTo(question, this.live).filter((each) => !isKnown(each))) {
        const isDirect = isNear && wantsUnicast(question);
        if (isDirect) direct.add(record);
        // Section 5.4: despite a request for unicast, also multicast a record not sent for a quarter of its TTL.
        if (isDirect && !isProbe && now - this.lastSent(record) < (record.ttl * 1000) / 4) continue;
        const isOursAlone = record.flush && (isProbe || questions.length === 1);
        const wait = flags & FLAGS.truncated ? TRUNCATED_WAIT_MS + spread : isOursAlone ? 0 : SHARED_WAIT_MS + spread;
        this.owe(
          record,
          Math.max(now + wait, this.lastSent(record) + (isProbe ? DEFENCE_GAP_MS : GAP_MS)),
          from.address,
        );
      }
    }
    if (direct.size > 0 && this.unicasts.take(now)) this.send([...direct], from);
    this.sendDue();
  }

  /** Section 6.6: if another host sends one of our records with a low TTL, resend it so that caches keep it. */
  onResponse(records: readonly DnsRecord[]): void {
    const fading = this.live.filter((own) => records.some((each) => each.ttl < own.ttl / 2 && isSameRecord(each, own)));
    if (fading.length === 0) return;
    for (const record of fading) this.owe(record, this.lastSent(record) + GAP_MS, null);
    this.sendDue();
  }

  /** Section 6.7: a plain resolver, such as Android's, gets what a DNS server would send. */
  private answerOneShot({ id }: Message, asked: readonly Question[], from: Endpoint): void {
    const question = asked.find((each) => answersTo(each, this.live).length > 0);
    if (!question || !isOnLink(from.address, this.link.on) || !this.unicasts.take(this.clock.now())) return;
    const plain = (record: DnsRecord): DnsRecord => ({ ...record, ttl: ONE_SHOT_TTL, flush: false });
    const found = [...new Set(asked.flatMap((each) => answersTo(each, this.live)))];
    const answers = found.map(plain);
    const additionals = additionalsTo(found, this.live).map(plain);
    const questions = [{ name: question.name, type: question.type }];
    const message = { ...response(answers, additionals), id, questions };
    while (encodingLength(message) > ONE_SHOT_BYTES) if (!additionals.pop()) answers.pop();
    const flags = FLAGS.authoritative | (answers.length < found.length ? FLAGS.truncated : 0);
    this.link.send({ ...message, flags }, from);
  }

  private announce(records: readonly DnsRecord[], round: number): void {
    const left = records.filter((record) => this.live.includes(record));
    const answers = left.filter(({ type }) => type !== "NSEC");
    if (answers.length === 0) return;
    const now = this.clock.now();
    for (const record of answers) this.owe(record, Math.max(now, this.lastSent(record) + GAP_MS), null);
    this.sendDue();
    if (round + 1 === ANNOUNCE_AT_MS.length) return;
    const next: Alarm = new Alarm(this.clock, () => {
      this.announcements.delete(next);
      this.announce(left, round + 1);
    });
    this.announcements.add(next);
    next.set(ANNOUNCE_AT_MS[round + 1] - ANNOUNCE_AT_MS[round]);
  }

  private lastSent(record: DnsRecord): number {
    return this.sentAt.get(record) ?? Number.NEGATIVE_INFINITY;
  }

  private owe(record: DnsRecord, at: number, asker: string | null): void {
    const earlier = this.due.get(record) ?? { at, asker };
    this.due.set(record, { at: Math.min(at, earlier.at), asker: earlier.asker === asker ? asker : null });
  }

  private sendDue(): void {
    const now = this.clock.now();
    const answers = [...this.due].filter(([, { at }]) => at <= now).map(([record]) => record);
    for (const record of answers) {
      this.due.delete(record);
      this.sentAt.set(record, now);
    }
    if (answers.length > 0) this.send(answers);
    if (this.due.size > 0) this.alarm.set(Math.min(...[...this.due.values()].map(({ at }) => at)) - now);
  }

  private send(answers: readonly DnsRecord[], to?: Endpoint): void {
    const message = response(answers, additionalsTo(answers, this.live));
    if (answers.length === 1 || encodingLength(message) <= MAX_BYTES) this.link.send(message, to);
    else
      for (const half of [answers.slice(0, answers.length >> 1), answers.slice(answers.length >> 1)])
        this.send(half, to);
  }
}
