import { type Route, Uplink } from "../audio/uplink.ts";
import { isRelayed, packVoice, type VoicePacket } from "../audio/voice-packet.ts";
import { earOf, type Seat, type Seats } from "../group/seats.ts";
import type { StationId } from "../link/keys.ts";
import type { ToTrunk } from "./messages.ts";
import type { Sender } from "./sender.ts";

export interface TrunkPortOptions {
  readonly self: StationId;
  readonly sender: Sender;
  /** As an uplink's `transmit`. */
  offer(now: number, to: StationId, packet: VoicePacket): boolean;
  toTrunk(parcel: ToTrunk): void;
}

/** The part of the switchboard that serves trunks: this station's own, and while it mixes, those of others. */
export class TrunkPort {
  /** For the people who speak through our trunk. Nobody waits to be told that they were heard. */
  readonly uplink: Uplink;
  private seats: Seats = new Map();
  private ears: readonly Seat[] = [];

  constructor(private readonly options: TrunkPortOptions) {
    this.uplink = new Uplink(options.offer, () => undefined);
  }

  setSeats(seats: Seats): void {
    this.seats = seats;
    this.ears = [...seats.values()].filter(({ via, listens }) => via && listens);
  }

  talk(now: number, packet: VoicePacket, route: Route): void {
    const ear = this.seats.get(earOf(this.options.self));
    if (!ear) return;
    const tagged = { ...packet, channelTag: ear.channelTag };
    this.options.sender.remember(tagged);
    this.uplink.push(now, tagged, null);
    this.uplink.flush(now, route);
  }

  /** For a solo station, which has no house to keep a private call in. */
  whisper(to: StationId, packet: VoicePacket): void {
    const { self, toTrunk } = this.options;
    toTrunk({ type: "voice", from: self, to, bytes: packVoice(packet) });
  }

  /** Serves those of the mixer's `listeners` that are trunks. */
  distribute(packet: VoicePacket, listeners: readonly StationId[]): void {
    const { self, sender } = this.options;
    for (const { id, via = self } of this.ears) {
      if (!listeners.includes(id)) continue;
      if (via === self) this.pass(self, packet);
      else sender.sendToTrunk(via, packet);
    }
  }

  /** The one way out of the house. Only what stations say to the linked channel passes, and never a private call. */
  pass(from: StationId, packet: VoicePacket): boolean {
    const ear = this.ears.find(({ via }) => via === this.options.self);
    if (!ear || ear.channelTag !== packet.channelTag || !isRelayed(packet)) return false;
    const passes = packet.sources.every(({ id }) => this.seats.get(id)?.speaks && !ear.blocked.includes(id));
    if (passes) this.options.toTrunk({ type: "voice", from, bytes: packVoice(packet) });
    return passes;
  }
}
