import * as v from "valibot";
import { decodeMessage, encodeMessage, signalOf } from "../group/messages.ts";
import type { Address } from "../link/address.ts";
import { Content, LANES, WIRE_VERSION } from "../link/datagram.ts";
import type { StationId } from "../link/keys.ts";
import { Link, type LinkSettings } from "../link/link.ts";

/** Each may leave half a long message in memory, and they need not be members. */
const MAX_PEERS = { pairing: 24, catchUp: 64 };

export type LaneSettings = Omit<LinkSettings, "groupKey">;

export interface LaneListener<Message> {
  onLinked(now: number, id: StationId, address: Address): void;
  onMessage(now: number, from: StationId, message: Message): void;
}

/** Sessions beside the group's, on the same port, for stations that do not share its key. No speech travels here. */
export class Lane<Message extends object> {
  readonly link: Link;

  constructor(
    name: keyof typeof LANES,
    key: Uint8Array,
    settings: LaneSettings,
    schema: v.GenericSchema<unknown, Message>,
    listener: LaneListener<Message>,
  ) {
    const header = Buffer.of(WIRE_VERSION, LANES[name]);
    const transmit = (datagram: Buffer, to: Address): void => settings.transmit(Buffer.concat([header, datagram]), to);
    const onMessage = (now: number, from: StationId, bytes: Buffer): void => {
      const parsed = v.safeParse(schema, decodeMessage(bytes), { abortEarly: true });
      if (parsed.success) listener.onMessage(now, from, parsed.output);
    };
    this.link = new Link(
      { ...settings, groupKey: key, transmit },
      {
        onLinked: (now, id, address) => listener.onLinked(now, id, address),
        onPayload: (now, from, payload) => {
          if (payload[0] === Content.signal) onMessage(now, from, payload.subarray(1));
        },
        onMessage,
        onStranger: () => undefined,
      },
      MAX_PEERS[name],
    );
  }

  receive(now: number, datagram: Buffer, from: Address): void {
    this.link.receive(now, datagram.subarray(2), from);
  }

  /** For a short message that is said again and again anyway. */
  signal(to: StationId, message: Message): void {
    this.link.send(to, signalOf(message));
  }

  post(now: number, to: StationId, message: Message): void {
    this.link.post(now, to, encodeMessage(message));
  }
}
