import type { StationId } from "../../protocol/keys.ts";
import { wrap } from "../../protocol/sequence.ts";
import type { VoicePacket } from "../../protocol/voice-packet.ts";
import { type JitterBounds, Margin } from "../audio/playout/margin.ts";
import type { Seat, Seats } from "../group/seats.ts";
import { ChannelMixer, type ChannelOptions } from "./channel-mixer.ts";
import { Governor } from "./governor.ts";

export interface MixerOptions extends Omit<ChannelOptions, "nextStream" | "marginOf" | "complexity"> {
  readonly firstStream: number;
  readonly jitter: JitterBounds;
  /** A clock in milliseconds that keeps running during a call, unlike `now`. */
  readonly stopwatch: () => number;
  /** Runs `action`, and may hold back what that sends until it returns. */
  readonly together: <Result>(action: () => Result) => Result;
  /** `share` is how much of real time the mixing took. */
  readonly onComplexity: (complexity: number, share: number) => void;
}

/** Forwards or mixes the talks sent to this station, channel by channel. It holds nothing while nobody talks. */
export class Mixer {
  private readonly channels = new Map<string, ChannelMixer>();
  private readonly channelOptions: ChannelOptions;
  private readonly lastEnded = new Map<StationId, number>();
  private readonly margins = new Map<StationId, Margin>();
  private readonly governor: Governor;
  private seats: Seats = new Map();

  constructor(private readonly options: MixerOptions) {
    let stream = options.firstStream;
    this.governor = new Governor(options.onComplexity);
    this.channelOptions = {
      ...options,
      nextStream: () => wrap(stream++),
      marginOf: (id) => this.margins.getOrInsertComputed(id, () => new Margin(options.jitter)),
      complexity: () => this.governor.complexity,
    };
  }

  talkers(): StationId[] {
    return [...new Set([...this.channels.values()].flatMap((channel) => channel.talkers()))];
  }

  setSeats(now: number, seats: Seats): void {
    this.seats = seats;
    for (const kept of [this.lastEnded, this.margins])
      for (const id of kept.keys()) if (!seats.has(id)) kept.delete(id);
    for (const [name, channel] of this.channels) channel.setSeats(now, this.seatsIn(name));
  }

  /** Returns false if the talker may not speak in the channel that the packet names. */
  receive(now: number, packet: VoicePacket): boolean {
    const seat = this.seats.get(packet.sources[0].id);
    if (!seat?.speaks || seat.channelTag !== packet.channelTag) return false;
    const channel = this.channels.getOrInsertComputed(
      seat.channel,
      (name) => new ChannelMixer(seat.channelTag, this.seatsIn(name), this.channelOptions),
    );
    if (packet.end) this.lastEnded.set(seat.id, packet.stream);
    this.options.together(() => channel.receive(now, packet, this.lastEnded.get(seat.id) === packet.stream));
    return true;
  }

  /** Returns when it next has work. */
  advance(now: number): number {
    let dueAt = Number.POSITIVE_INFINITY;
    for (const [name, channel] of this.channels) {
      const mixes = channel.isMixing;
      const start = this.options.stopwatch();
      dueAt = Math.min(
        dueAt,
        this.options.together(() => channel.advance(now)),
      );
      if (mixes) this.governor.count(now, this.options.stopwatch() - start);
      if (channel.talkers().length === 0) this.channels.delete(name);
    }
    return dueAt;
  }

  private seatsIn(channel: string): Seat[] {
    return [...this.seats.values()].filter((seat) => seat.channel === channel);
  }
}
