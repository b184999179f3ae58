import { fold, quote, truthOf } from "../common/text.ts";
import type { RulingKind } from "../group/schemas.ts";
import type { Command } from "../intercom/commands.ts";
import type { Intercom } from "../intercom/intercom.ts";
import { MAX_GAIN_DB, type State, shownNameOf } from "../intercom/state.ts";
import { event, type Line, warning } from "./transcript.ts";
import type { Row } from "./tree.ts";

/** What only the program around the station can do. Each resolves with what to tell the person. */
export interface Controls {
  reload(): Promise<Line[]>;
  reconnect(): Promise<Line[]>;
  trust(): Promise<Line[]>;
  setTone(on: boolean | undefined): Promise<Line[]>;
  quit(): void;
}

export interface Context {
  readonly intercom: Intercom;
  readonly controls: Controls;
  rows(): readonly Row[];
  help(): Line[];
}

export interface SlashCommand {
  /** In brackets if it may be left out. */
  readonly takes?: "PEER" | "[PEER]" | "CHANNEL" | "[on|off]" | "NUMBER";
  /** An alias has none. */
  readonly help?: string;
  run(context: Context, argument: string): Promise<Line[]> | Line[];
}

/** `done` words a success that would not show by itself. */
export async function send(
  { intercom }: Context,
  command: Command,
  done?: (state: State) => string | null,
): Promise<Line[]> {
  const refusal = await intercom.send(command);
  const text = refusal ? null : done?.(intercom.state);
  return refusal ? [warning(`Not done: ${refusal.message}`)] : text ? [event(text)] : [];
}

function toggle(help: string, run: (context: Context, on: boolean | undefined) => Promise<Line[]>): SlashCommand {
  return {
    takes: "[on|off]",
    help,
    run: (context, argument) =>
      argument === "" || truthOf(argument) !== undefined
        ? run(context, truthOf(argument))
        : [warning(`Not done: that takes on or off, not ${quote(argument)}`)],
  };
}

function dial(help: string, [min, max]: [number, number], command: (value: number) => Command): SlashCommand {
  return {
    takes: "NUMBER",
    help: `${help}, from ${min} to ${max}`,
    run: (context, argument) =>
      /^[+-]?\d+$/.test(argument) && Number(argument) >= min && Number(argument) <= max
        ? send(context, command(Number(argument) + 0))
        : [warning(`Not done: that takes a whole number from ${min} to ${max}, not ${quote(argument)}`)],
  };
}

/** As the peer spells it, whatever was typed. */
function nameIn({ rows }: Context, peer: string): string {
  const people = rows().filter(({ kind }) => kind === "person");
  const [byId, byName] = (["id", "name"] as const).map((key) => people.find((row) => fold(row[key]) === fold(peer)));
  return (byId ?? byName)?.name ?? peer;
}

/** A group logs its own rulings, and a server only those in our channel. */
function ruling(help: string, kind: RulingKind, active: boolean, done: string): SlashCommand {
  return {
    takes: "PEER",
    help,
    run(context, peer): Promise<Line[]> {
      const told = `You ${done} ${nameIn(context, peer)}`;
      return send(context, { type: "moderate", kind, peer, active }, ({ solo }) => (solo ? told : null));
    },
  };
}

function block(help: string, blocked: boolean): SlashCommand {
  const done = (peer: string): string => (blocked ? `You no longer hear or read ${peer}` : `You hear ${peer} again`);
  return {
    takes: "PEER",
    help,
    run: (context, peer) => send(context, { type: "block", peer, blocked }, () => done(nameIn(context, peer))),
  };
}

/** A talk keeps the target that it began with, so it ends first: the screen must not say one thing while it does another. */
export function call(context: Context, peer: string | null): Promise<Line[]> {
  void context.intercom.send({ type: "release" });
  return send(context, { type: "talk-to", peer }, (state) => {
    const whom = state.callee && shownNameOf(state, state.callee.id, state.callee.name);
    return whom ? `You now talk to ${whom} alone; /call goes back to the channel` : "You now talk to the channel";
  });
}

function answer(help: string, confirmed: boolean): SlashCommand {
  return {
    help,
    run(context): Promise<Line[]> | Line[] {
      const code = context.intercom.state.membership.invitation?.code;
      if (code === undefined)
        return [warning("Not done: no station invites you; choose Add a station on one of the group")];
      const done = confirmed ? "Accepted. Approve it on the other station too" : "Declined";
      return send(context, { type: "membership", request: { action: "confirm", code, confirmed } }, () => done);
    },
  };
}

async function mute(context: Context, on: boolean | undefined): Promise<Line[]> {
  const muted = on ?? !context.intercom.state.preferences.muted;
  const lines = await send(context, { type: "mute", muted });
  const isSilenced = context.rows().some(({ badges }) => badges.includes("you") && badges.includes("silenced"));
  return !muted && isSilenced ? [warning("You are still silenced, so nobody hears you")] : lines;
}

function quit({ controls }: Context): Line[] {
  controls.quit();
  return [];
}

export const SLASH_COMMANDS: Readonly<Record<string, SlashCommand>> = {
  join: {
    takes: "CHANNEL",
    help: "Go to a channel",
    run: (context, channel) => send(context, { type: "join", channel }),
  },
  call: {
    takes: "[PEER]",
    help: "Talk to one peer, or to all again",
    run: (context, peer) => call(context, peer || null),
  },
  mute: toggle("Keep your microphone closed", mute),
  deafen: toggle("Hear nobody", (context, on) =>
    send(context, { type: "deafen", deafened: on ?? !context.intercom.state.preferences.deafened }),
  ),
  block: block("Stop hearing a peer", true),
  unblock: block("Hear them again", false),
  kick: ruling("Throw a peer out", "kick", true, "kicked"),
  ban: ruling("Keep a peer out", "ban", true, "banned"),
  unban: ruling("Lift a group's ban", "ban", false, "unbanned"),
  forcemute: ruling("Silence a peer for all", "silence", true, "silenced"),
  forceunmute: ruling("Let them speak again", "silence", false, "unsilenced"),
  gain: dial("Your voice in dB", [-MAX_GAIN_DB, MAX_GAIN_DB], (gainDb) => ({ type: "gain", gainDb })),
  volume: dial("The speaker", [0, 100], (volume) => ({ type: "volume", volume })),
  tone: toggle("A test tone for a microphone", ({ controls }, on) => controls.setTone(on)),
  replay: { help: "Play what you missed", run: (context) => send(context, { type: "replay", playing: true }) },
  reload: { help: "Read the settings again", run: ({ controls }) => controls.reload() },
  reconnect: { help: "Connect afresh", run: ({ controls }) => controls.reconnect() },
  cancel: {
    help: "Hang up on the server, or stop trying",
    run: (context) => send(context, { type: "connect", wanted: false }, () => "Disconnected. /reconnect calls again"),
  },
  trust: { help: "Trust the server's certificate", run: ({ controls }) => controls.trust() },
  accept: answer("Join the group that invites you", true),
  decline: answer("Turn it down", false),
  help: { help: "This list", run: ({ help }) => help() },
  quit: { help: "Also /q and /leave", run: quit },
  q: { run: quit },
  leave: { run: quit },
};

export function splitCommand(line: string): [name: string, command: SlashCommand | undefined, argument: string] {
  const [, typed = "", argument = ""] = /^\/(\S*)\s*(.*)$/s.exec(line) ?? [];
  const name = typed.toLowerCase();
  return [name, Object.hasOwn(SLASH_COMMANDS, name) ? SLASH_COMMANDS[name] : undefined, argument];
}

/** A line is a message unless it starts with one slash. */
export async function obey(context: Context, line: string): Promise<Line[]> {
  if (!/^\/(?!\/)/.test(line)) {
    const refusal = await context.intercom.send({ type: "write", text: line.replace(/^\//, "") });
    return refusal ? [warning(`Not sent: ${refusal.message}. The up arrow brings it back`)] : [];
  }
  const [name, command, argument] = splitCommand(line);
  if (!command)
    return [warning(`There is no command ${quote(`/${name}`)}. /help lists them; // starts a message with a slash`)];
  const { takes = "" } = command;
  const isWrong = argument === "" ? /^\w/.test(takes) : takes === "";
  return isWrong ? [warning(`Usage: /${name} ${takes}`)] : command.run(context, argument);
}
