// What the terminal's log says of a change of state. Who speaks is in the tree, and would only flood the log.
import { added } from "../common/added.ts";
import { fold, inFours, inHalves, sentence } from "../common/text.ts";
import { channelHostOf } from "../group/roster.ts";
import { newsOf } from "../intercom/event-log.ts";
import { isOnServer } from "../intercom/solo.ts";
import { ownRestrictions, type State, shownNameOf } from "../intercom/state.ts";
import { problemsOf } from "../intercom/status.ts";
import { ownChannelOf, type ServerView } from "../mumble/view.ts";
import { event, type Line, warning } from "./transcript.ts";

type Switches = Readonly<Record<string, readonly [on: string, off: string]>>;

const DEAFENED = ["is deafened", "is no longer deafened"] as const;
const MUTED = ["is muted", "is no longer muted"] as const;
const STATION_SWITCHES: Switches = { muted: MUTED, deafened: DEAFENED };
const USER_SWITCHES: Switches = {
  selfMuted: MUTED,
  deafened: DEAFENED,
  silenced: ["was silenced by the server", "is no longer silenced"],
  recording: ["is recording", "stopped recording"],
};

function switchNews<Person extends { name: string }>(
  now: Person,
  before: Person | undefined,
  switches: Switches,
): string[] {
  return Object.entries(switches).flatMap(([key, [on, off]]) => {
    const value = now[key as keyof Person];
    return before && value !== before[key as keyof Person] ? `${now.name} ${value ? on : off}` : [];
  });
}

function groupNews(state: State, previous: State): string[] {
  const [{ roster }, before] = [state.group, previous.group.roster];
  const here = roster.members.filter(({ channel }) => fold(channel) === fold(state.channel));
  const [host, earlier] = [roster, before].map((each) => channelHostOf(each, state.channel));
  const problems = problemsOf(state).map(sentence);
  return [
    ...newsOf(state, { ...previous, hearing: state.hearing, press: state.press }).filter(
      (text) => !problems.includes(text),
    ),
    ...here.flatMap((member) =>
      switchNews(
        member,
        before.members.find(({ id }) => id === member.id),
        STATION_SWITCHES,
      ),
    ),
    ...(host && host !== earlier && here.length > 1
      ? [`${shownNameOf(state, host)} is the host of ${state.channel}`]
      : []),
    ...(ownRestrictions(state).kicked && !ownRestrictions(previous).kicked
      ? [`/join ${state.channel} enters it again`]
      : []),
  ];
}

/** Of our own channel alone, or a large server would push the chat out of the log. */
function channelNews(server: ServerView, before: ServerView): string[] {
  const [channel, earlier] = [server, before].map(ownChannelOf);
  if (channel?.id !== earlier?.id) return channel ? [`You are in ${channel.path}`] : [];
  const [here, were] = [server, before].map(({ users }) => users.filter((user) => user.channel === channel?.id));
  const whereIs = (session: number): string => {
    const id = server.users.find((user) => user.session === session)?.channel;
    const path = server.channels.find((each) => each.id === id)?.path;
    return path === undefined ? "left the server" : `moved to ${path}`;
  };
  const [known, sessionOf] = [
    new Map(were.map((user) => [user.session, user])),
    (user: { session: number }) => `${user.session}`,
  ];
  return [
    ...added(here, were, sessionOf).map(({ name }) => `${name} joined`),
    ...added(were, here, sessionOf).map(({ name, session }) => `${name} ${whereIs(session)}`),
    ...here.flatMap((user) => switchNews(user, known.get(user.session), USER_SWITCHES)),
  ];
}

function serverNews(state: State, previous: State): string[] {
  const [{ server, offer }, before] = [state.mumble, previous.mumble.server];
  if (!server || !isOnServer(state) || state.mumble === previous.mumble) return [];
  if (before && isOnServer(previous)) return channelNews(server, before);
  const [host, channel] = [offer?.server.split("/")[0], ownChannelOf(server)?.path];
  return [`Connected to ${host}, in ${channel}`, ...(server.welcome ? [`The server says: ${server.welcome}`] : [])];
}

function noticeNews(state: State): Line[] {
  const { notice, caller } = state;
  if (notice?.kind === "unheard") return [warning(`Nobody heard that: ${notice.detail}`)];
  if (notice?.kind === "refused") return [warning(`The microphone is closed: ${notice.detail}`)];
  if (notice?.kind === "limit") return [warning("The microphone was closed at the talk limit")];
  return notice?.kind === "call" && caller
    ? [event(`${shownNameOf(state, caller.id, caller.name)} called you privately`)]
    : [];
}

/** What only the person can decide. */
function questions({ solo, mumble, membership: { invitation }, access: { claim } }: State): string[] {
  return [
    solo &&
      mumble.unknown &&
      `The server's fingerprint is ${inFours(mumble.unknown)}. If its owner confirms that, type /trust`,
    invitation &&
      `${invitation.name} invites you to its group. If it shows ${inHalves(invitation.code)} too, type /accept`,
    claim && `A browser asks to own this station's page. If it is yours, give it the code ${inHalves(claim.code)}`,
  ].filter((text) => typeof text === "string");
}

export function linesFor(state: State, previous: State): Line[] {
  const lastSerial = previous.chat.at(-1)?.serial ?? 0;
  const chat = state.chat.filter(({ serial }) => serial > lastSerial);
  const missed = state.missed.count > previous.missed.count ? ["Speech was kept for you: /replay plays it"] : [];
  return [
    ...[...(state.solo ? serverNews(state, previous) : groupNews(state, previous)), ...missed].map(event),
    ...added(problemsOf(state), problemsOf(previous), String).map((problem) => warning(sentence(problem))),
    ...added(questions(state), questions(previous), String).map(warning),
    ...(state.notice === previous.notice ? [] : noticeNews(state)),
    ...chat.map(
      ({ id, name, text, remote }): Line => ({
        ...{ kind: "chat", text, own: id === state.id },
        name: remote && !state.solo ? `${name} on Mumble` : name,
      }),
    ),
  ];
}
