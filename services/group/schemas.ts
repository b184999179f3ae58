import * as v from "valibot";
import { labelFault, MAX_CHANNEL_LENGTH, MAX_NAME_LENGTH, printable } from "../common/text.ts";
import { ID_PATTERN } from "../link/keys.ts";

export const MAX_STATIONS = 64;
export const MAX_BLOCKS = 64;
export const MAX_RULINGS = 256;
export const MAX_KNOWN = 2 * MAX_STATIONS;
export const MAX_REMOTES = 64;
export const MAX_NOTE_LENGTH = 300;

export function label(maxLength: number): v.GenericSchema<string> {
  return v.pipe(
    v.string(),
    v.transform(printable),
    v.check((text) => labelFault(text, maxLength) === null),
  );
}

export const Id = v.pipe(v.string(), v.regex(ID_PATTERN));
export const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const Priority = v.pipe(v.number(), v.minValue(0), v.maxValue(100));
export const Blocks = v.pipe(v.array(Id), v.maxLength(MAX_BLOCKS));

export const LinkGrade = v.picklist(["good", "fair", "poor"]);
export type LinkGrade = v.InferOutput<typeof LinkGrade>;

/** A station's offer to link one channel to a Mumble server. */
export const Trunk = v.object({
  channel: label(MAX_CHANNEL_LENGTH),
  /** Host and path, with no user name or password. */
  server: label(MAX_NOTE_LENGTH),
  /** The one that it trusts, or empty. */
  fingerprint: v.pipe(v.string(), v.regex(/^([0-9a-f]{64})?$/)),
  /** Of those that are not connected, the lowest tries next. */
  turn: Count,
  status: v.picklist(["connecting", "connected", "failed"]),
  fault: v.nullable(label(MAX_NOTE_LENGTH)),
  /** Whether the channel's speech is passed on. */
  heard: v.boolean(),
  users: v.pipe(v.array(v.object({ id: Id, name: label(MAX_NAME_LENGTH) })), v.maxLength(MAX_REMOTES)),
});
export type Trunk = Readonly<v.InferOutput<typeof Trunk>>;

/** What a station says about itself. */
export const Profile = v.object({
  name: label(MAX_NAME_LENGTH),
  channel: label(MAX_CHANNEL_LENGTH),
  priority: Priority,
  muted: v.boolean(),
  deafened: v.boolean(),
  doNotDisturb: v.optional(v.boolean()),
  /** For that or another reason, it keeps the speech that it is sent for later. */
  away: v.optional(v.boolean()),
  blocked: Blocks,
  /** A browser, which takes part through a station for as long as its page is open. */
  guest: v.optional(v.boolean()),
  /** Of its way to the mixer. A grade from a later release counts as none. */
  link: v.optional(v.fallback(v.optional(LinkGrade), undefined)),
  /** Earlier releases cannot show that their channel is linked, so no trunk passes their speech on. */
  showsTrunks: v.optional(v.boolean()),
  trunk: v.optional(v.fallback(v.optional(Trunk), undefined)),
  /** Changes each time that the station joins a channel, and at a restart. */
  visit: Count,
  /** Changes with any of the above. */
  revision: Count,
});
export type Profile = Readonly<v.InferOutput<typeof Profile>>;

export const Member = v.object({
  ...Profile.entries,
  id: Id,
  /** Where the mixer reaches it; empty for the mixer itself. */
  address: v.pipe(v.string(), v.maxLength(64)),
  /** Counts up in the order in which stations entered their channels. */
  arrival: Count,
});
export type Member = Readonly<v.InferOutput<typeof Member>>;

/** Stations that belong to the group, whether or not they are on. */
export const Known = v.pipe(v.array(v.object({ id: Id, name: Profile.entries.name })), v.maxLength(MAX_KNOWN));
export type Known = v.InferOutput<typeof Known>;

/** One level of a topic or more, with no wildcard, and nothing that a broker keeps for itself. */
export const TOPIC_PREFIX = /^(?=.{1,64}$)[\p{L}\p{N}_.-]+(\/[\p{L}\p{N}_.-]+)*$/u;
export const MAX_CA_LENGTH = 8192;

/** How to reach an MQTT broker. The URL holds its password. */
export const BrokerSettings = v.object({
  url: v.pipe(v.string(), v.maxLength(2048)),
  ca: v.pipe(v.string(), v.maxLength(MAX_CA_LENGTH)),
  prefix: v.pipe(v.string(), v.regex(TOPIC_PREFIX)),
  /** Empty for no discovery. */
  discoveryPrefix: v.union([v.literal(""), v.pipe(v.string(), v.regex(TOPIC_PREFIX))]),
});
export type BrokerSettings = Readonly<v.InferOutput<typeof BrokerSettings>>;

/** The broker that a station handed to its group, or null once it took that back. The highest revision wins. */
export const SharedBroker = v.object({ revision: Count, by: Id, settings: v.nullable(BrokerSettings) });
export type SharedBroker = Readonly<v.InferOutput<typeof SharedBroker>>;

export const RulingKind = v.picklist(["kick", "silence", "ban"]);
export type RulingKind = v.InferOutput<typeof RulingKind>;

/** A host's latest decision of one kind about one station in one channel. */
export const Ruling = v.object({
  kind: RulingKind,
  channel: label(MAX_CHANNEL_LENGTH),
  id: Id,
  /** Shown for a banned station that is away. */
  name: label(MAX_NAME_LENGTH),
  /** A lifted ruling is kept, so that a station which was off at the time does not bring it back. */
  active: v.boolean(),
  /** A kick lasts for this visit only. */
  visit: Count,
  /** A logical clock: the higher ruling wins. */
  clock: Count,
});
export type Ruling = Readonly<v.InferOutput<typeof Ruling>>;

export const Rulings = v.pipe(v.array(Ruling), v.maxLength(MAX_RULINGS));
