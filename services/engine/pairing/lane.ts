import type * as v from "valibot";
import type { Address } from "../../protocol/address.ts";
import { Content, LANES, WIRE_VERSION } from "../../protocol/datagram.ts";
import type { StationId } from "../../protocol/keys.ts";
import { encodeMessage, parseAs, signalOf } from "../../protocol/messages.ts";
import { Link, type LinkSettings } from "../link/link.ts";

/** Kept low, since these peers need not be members, and each can hold a partial long message in memory. */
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
      const message = parseAs(schema, bytes);
      if (message) listener.onMessage(now, from, message);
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

  /** Sends without acknowledgement, for short messages that are repeated anyway. */
  signal(to: StationId, message: Message): void {
    this.link.send(to, signalOf(message));
  }

  post(now: number, to: StationId, message: Message): void {
    this.link.post(now, to, encodeMessage(message));
  }
}
