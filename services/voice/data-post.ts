import { setBounded } from "../common/bounded.ts";
import { type Random, randomInteger } from "../common/random.ts";
import { TokenBucket, TokenBuckets } from "../common/token-bucket.ts";
import type { Group } from "../group/group.ts";
import { signalOf } from "../group/messages.ts";
import type { Answer } from "../group/motions.ts";
import { memberOf } from "../group/roster.ts";
import { restrictionsOf } from "../group/rulings.ts";
import { MAX_KNOWN } from "../group/schemas.ts";
import type { StationId } from "../link/keys.ts";
import type { Link } from "../link/link.ts";
import type { Data, DataAck, Letter } from "../plugins/data.ts";
import type { VoiceEvent } from "./messages.ts";

const RESEND_MS = 100;
const GIVE_UP_MS = 3000;
/** Each may need a handshake, which the audio thread has to compute. */
const NEW_PER_STEP = 8;
/** One for each station that a letter goes to. */
const SENDING_RATE = { perSecond: 100, burst: 128 };
const RECEIVING_RATE = { perSecond: 200, burst: 256 };

export interface PostOptions {
  readonly link: Link;
  readonly group: Group;
  readonly random: Random;
  emit(event: VoiceEvent): void;
}

interface Copy {
  readonly message: Data;
  readonly giveUpAt: number;
  sentAt: number | null;
  settle(taken: boolean): void;
}

/** Takes plugins' data straight to each station, once and in order. So the mixer can neither read nor forge it. */
export class DataPost {
  private readonly queues = new Map<StationId, Copy[]>();
  private readonly lastTaken = new Map<StationId, number>();
  private readonly sending = new TokenBucket(SENDING_RATE);
  private readonly receiving = new TokenBuckets(RECEIVING_RATE);
  private serial: number;

  constructor(private readonly options: PostOptions) {
    this.serial = randomInteger(options.random, 4);
  }

  /** It answers once every station has taken it, or has been given up. */
  send(now: number, letter: Letter, targets: readonly StationId[], answer: Answer): void {
    if (!targets.every(() => this.sending.take(now))) {
      answer("too much data at once; try again in a moment");
      return;
    }
    const message: Data = { ...letter, type: "data", serial: this.serial++ };
    const missed: string[] = [];
    let open = targets.length;
    for (const id of targets) {
      const name = memberOf(this.options.group.roster, id)?.name ?? id;
      const settle = (taken: boolean): void => {
        if (!taken) missed.push(name);
        if (--open === 0) answer(missed.length === 0 ? null : `it did not reach ${missed.join(", ")}`);
      };
      const copy = { message, giveUpAt: now + GIVE_UP_MS, sentAt: null, settle };
      this.queues.set(id, [...(this.queues.get(id) ?? []), copy]);
    }
    this.advance(now);
  }

  onMessage(now: number, from: StationId, message: Data | DataAck): void {
    if (message.type === "data") this.receive(now, from, message);
    else if (this.queues.get(from)?.[0].message.serial === message.serial) {
      this.finish(from, message.taken);
      this.advance(now);
    }
  }

  advance(now: number): void {
    const { link, group } = this.options;
    let newcomers = 0;
    for (const [id, queue] of this.queues) {
      while (queue.length > 0 && now >= queue[0].giveUpAt) this.finish(id, false);
      const copy = queue.at(0);
      if (!copy || (copy.sentAt !== null && now - copy.sentAt < RESEND_MS)) continue;
      if (copy.sentAt === null && !link.isLinked(id) && ++newcomers > NEW_PER_STEP) continue;
      copy.sentAt = now;
      link.ask(now, id, signalOf(copy.message), group.addressOf(id));
    }
  }

  close(): void {
    for (const [id, queue] of this.queues) while (queue.length > 0) this.finish(id, false);
  }

  private finish(id: StationId, taken: boolean): void {
    const queue = this.queues.get(id) ?? [];
    queue.shift()?.settle(taken);
    if (queue.length === 0) this.queues.delete(id);
  }

  private receive(now: number, from: StationId, { serial, kind, topic, data }: Data): void {
    if (!this.receiving.take(now, from)) return;
    const taken = this.admits(from);
    this.options.link.send(from, signalOf({ type: "data-ack", serial, taken }));
    // A copy may overtake another. A sender that restarted picks a number far from the last.
    const behind = (this.lastTaken.get(from) ?? -1) - serial;
    if (!taken || (behind >= 0 && behind < SENDING_RATE.burst)) return;
    setBounded(this.lastTaken, from, serial, MAX_KNOWN);
    this.options.emit({ type: "data", from, letter: { kind, topic, data: Uint8Array.from(data) } });
  }

  private admits(id: StationId): boolean {
    const { roster, profile } = this.options.group;
    const member = memberOf(roster, id);
    if (!member || profile.blocked.includes(id)) return false;
    const { kicked, banned, silenced } = restrictionsOf(roster.rulings, member);
    return !kicked && !banned && !silenced;
  }
}
