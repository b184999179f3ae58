import type { Clock } from "../../hal/clock.ts";
import { added } from "../common/added.ts";
import { sentence } from "../common/text.ts";
import { memberOf } from "../group/roster.ts";
import type { Ruling } from "../group/schemas.ts";
import { type HeldTrunk, remotesOf, trunksOf } from "../group/trunks.ts";
import { isTest } from "../voice/messages.ts";
import type { Intercom } from "./intercom.ts";
import { type State, shownNameOf } from "./state.ts";
import { problemsOf } from "./status.ts";

const MAX_EVENTS = 100;

export interface LoggedEvent {
  readonly serial: number;
  /** An age and not a time, as a Pi may not know the time. */
  readonly ageMs: number;
  readonly text: string;
}

function rulingText({ kind, name, channel, active }: Ruling): string {
  if (kind === "kick") return `${name} was kicked from ${channel}`;
  if (kind === "ban") return `${name} ${active ? "was" : "is no longer"} banned from ${channel}`;
  return `${name} ${active ? "was" : "is no longer"} force-muted in ${channel}`;
}

function groupNews(state: State, previous: State): string[] {
  const [{ mixer, roster }, before] = [state.group, previous.group.roster];
  const texts: string[] = [];
  for (const { id, name, channel } of roster.members) {
    const earlier = memberOf(before, id);
    if (!earlier && id !== state.id) texts.push(`${shownNameOf(state, id)} came online`);
    if (earlier && earlier.name !== name) texts.push(`${earlier.name} is now called ${name}`);
    if (earlier && earlier.channel !== channel) texts.push(`${shownNameOf(state, id)} moved to ${channel}`);
  }
  for (const { id } of before.members) {
    if (id !== state.id && !memberOf(roster, id)) texts.push(`${shownNameOf(previous, id)} went offline`);
  }
  // A new mixer's name may come only with its roster.
  const known = memberOf(roster, mixer);
  if (known && known.id !== memberOf(before, previous.group.mixer)?.id)
    texts.push(`${shownNameOf(state, known.id)} mixes`);
  const key = ({ kind, id, clock }: Ruling): string => `${kind} ${id} ${clock}`;
  return [...texts, ...added(roster.rulings, before.rulings, key).map(rulingText)];
}

function trunkNews({ group: { roster } }: State, { group: { roster: before } }: State): string[] {
  const [up, wasUp] = [roster, before].map((each) => trunksOf(each).filter(({ status }) => status === "connected"));
  const key = ({ channel, server }: HeldTrunk): string => `${channel} ${server}`;
  const [begun, ended] = [added(up, wasUp, key), added(wasUp, up, key)];
  // Who was there already, or still is, is no news.
  const [now, earlier] = begun.length + ended.length > 0 ? [[], []] : [remotesOf(roster), remotesOf(before)];
  return [
    ...begun.map(({ channel, server }) => `${channel} is linked to Mumble at ${server}`),
    ...ended.map(({ channel }) => `${channel} is no longer linked to Mumble`),
    ...added(now, earlier, ({ id }) => id).map(({ name }) => `${name} joined on Mumble`),
    ...added(earlier, now, ({ id }) => id).map(({ name }) => `${name} left on Mumble`),
  ];
}

export function newsOf(state: State, previous: State): string[] {
  const { press, paired, membership, announcement } = state;
  const speakers = added(state.hearing, previous.hearing, ({ id }) => id);
  const opened = press && press.serial !== previous.press?.serial;
  return [
    paired !== previous.paired && (paired ? "This station is now in a group" : "This station left its group"),
    paired === previous.paired &&
      membership.removals > previous.membership.removals &&
      "A station was removed, and the group's key changed",
    ...(state.group === previous.group ? [] : [...groupNews(state, previous), ...trunkNews(state, previous)]),
    ...speakers.map((each) => `${shownNameOf(state, each.id)} ${each.private ? "called this station" : "spoke"}`),
    opened && isTest(press) && "The microphone was tested",
    opened &&
      !isTest(press) &&
      `${shownNameOf(state, state.id)} ${press.target ? `called ${shownNameOf(state, press.target)}` : "spoke"}`,
    opened && press.by === "automation" && "Home automation opened the microphone",
    opened && press.by === "plugin" && "A plugin opened the microphone",
    announcement &&
      announcement !== previous.announcement &&
      (announcement.from === state.id
        ? "An announcement was played"
        : `${shownNameOf(state, announcement.from)} sent an announcement`),
    state.relay === "on" && previous.relay !== "on" && "The relay was pulsed",
    ...added(problemsOf(state), problemsOf(previous), String).map(sentence),
  ].filter((text) => typeof text === "string");
}

/** The latest things that happened, in words. It says who spoke when, so it stays in memory. */
export class EventLog {
  /** How many there have been. */
  serial = 0;
  private entries: { serial: number; at: number; text: string }[] = [];

  constructor(
    intercom: Intercom,
    private readonly clock: Clock,
  ) {
    intercom.watch((state, previous) => {
      const news = newsOf(state, previous).map((text) => ({ serial: ++this.serial, at: clock.now(), text }));
      if (news.length > 0) this.entries = [...this.entries, ...news].slice(-MAX_EVENTS);
    });
  }

  /** Newest first. */
  list(): LoggedEvent[] {
    const now = this.clock.now();
    return this.entries.map(({ serial, at, text }) => ({ serial, ageMs: Math.round(now - at), text })).reverse();
  }
}
