import type { Opus } from "../audio/opus.ts";
import type { JitterBounds } from "../audio/playout/margin.ts";
import { wrap } from "../audio/sequence.ts";
import { packVoice, parseVoice } from "../audio/voice-packet.ts";
import { type Random, randomInteger } from "../common/random.ts";
import type { StationId } from "../link/keys.ts";
import { type Login, MumbleClient } from "../mumble/client.ts";
import type { User } from "../mumble/directory.ts";
import type { Speech } from "../mumble/voice-formats.ts";
import type { Wire } from "../mumble/voice-path.ts";
import type { FromTrunk, ToTrunk } from "../voice/messages.ts";
import { Inbound } from "./inbound.ts";
import type { Standing } from "./messages.ts";
import { Outbound } from "./outbound.ts";
import { Roll } from "./roll.ts";

/** Each sender costs a decoder, and each who is not silent an encoder too. */
const [MAX_SENDERS, MAX_TALKERS] = [24, 8];
const SERVER_NAME = "Mumble server";

export interface BridgeOptions {
  readonly login: Login;
  /** The group's. */
  readonly channel: string;
  readonly jitter: JitterBounds;
  readonly bitrate: number;
  readonly wire: Wire;
  readonly opus: Opus;
  readonly random: Random;
  toGroup(parcel: FromTrunk): void;
  /** `standing` may have changed. */
  onChange(): void;
}

/** Carries speech and text between a group's channel and a Mumble server. Like its client, it is given time and a wire. */
export class Bridge {
  readonly client: MumbleClient;
  private readonly roll: Roll;
  private readonly outbound: Outbound;
  private readonly senders = new Map<number, Inbound>();
  private whisper: { readonly to: StationId; readonly outbound: Outbound } | null = null;
  private talkNumber: number;

  constructor(
    now: number,
    private readonly options: BridgeOptions,
  ) {
    const { login, channel, wire, random, toGroup, onChange } = options;
    this.roll = new Roll(channel);
    this.talkNumber = randomInteger(random, 2);
    this.client = new MumbleClient(now, login, wire, {
      onChange,
      onSpeech: (at, from, speech) => this.onSpeech(at, from, speech),
      onText: (_, from, text, isPrivate) => {
        const name = `${from?.name ?? SERVER_NAME}${login.solo && from && isPrivate ? " → you" : ""}`;
        toGroup({ type: "text", id: this.roll.idOf(from), name, text });
      },
    });
    this.outbound = this.createOutbound((speech) => this.client.speak(speech));
  }

  get standing(): Standing {
    const { isPlaced, isHeard, fault, others, self } = this.client;
    const server = this.client.view((user) => this.roll.idOf(user));
    return { isPlaced, isHeard, fault, users: isPlaced ? this.roll.list(others, self?.channel) : [], server };
  }

  fromGroup(now: number, parcel: ToTrunk): void {
    if (parcel.type === "text") {
      this.client.say(this.options.login.solo ? parcel.text : `${parcel.name}: ${parcel.text}`);
      return;
    }
    const packet = parseVoice(Buffer.from(parcel.bytes));
    if (packet) (parcel.to ? this.whisperTo(parcel.to) : this.outbound).receive(now, parcel.from, packet);
  }

  /** Returns when it next has work. Throws as the client does. */
  advance(now: number): number {
    let dueAt = Math.min(this.client.advance(now), this.outbound.advance(now));
    dueAt = Math.min(dueAt, this.whisper?.outbound.advance(now) ?? dueAt);
    for (const [session, sender] of this.senders) {
      const next = sender.advance(now);
      dueAt = Math.min(dueAt, next ?? dueAt);
      if (next !== null) continue;
      sender.close();
      this.senders.delete(session);
    }
    return dueAt;
  }

  close(): void {
    this.outbound.close();
    this.whisper?.outbound.close();
    for (const sender of this.senders.values()) sender.close();
    this.senders.clear();
  }

  private createOutbound(speak: (speech: Speech) => void): Outbound {
    return new Outbound({ ...this.options, bandwidth: () => this.client.bandwidth, speak });
  }

  /** Each callee gets a stream of their own, so the end of one talk cannot go where the next one does. */
  private whisperTo(to: StationId): Outbound {
    const { client, roll, whisper } = this;
    if (whisper?.to === to) return whisper.outbound;
    whisper?.outbound.close();
    const callees = (): User[] => client.others.filter((user) => roll.idOf(user) === to);
    this.whisper = { to, outbound: this.createOutbound((speech) => client.whisper(speech, callees())) };
    return this.whisper.outbound;
  }

  private onSpeech(now: number, from: User, speech: Speech): void {
    const [{ senders, roll }, { opus, toGroup, onChange }] = [this, this.options];
    if (!senders.has(from.session) && senders.size >= MAX_SENDERS) return;
    if (roll.noteHeard(from)) onChange();
    const openTalk = (): number | null =>
      [...senders.values()].filter(({ isTalking }) => isTalking).length < MAX_TALKERS ? wrap(this.talkNumber++) : null;
    const create = (): Inbound =>
      new Inbound(roll.idOf(from), {
        opus,
        openTalk,
        send: (packet) => toGroup({ type: "voice", bytes: packVoice(packet) }),
      });
    senders.getOrInsertComputed(from.session, create).receive(now, speech);
  }
}
