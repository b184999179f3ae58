import { fold } from "../../common/text.ts";
import type { State } from "../../intercom/state.ts";
import { statusOf } from "../../intercom/status.ts";
import type { Completions } from "./input-line.ts";
import { SLASH_COMMANDS, splitCommand } from "./slash-commands.ts";
import type { Row } from "./tree.ts";

/** What may be typed for it, and what that then becomes. */
type Option = readonly [typed: string, completed: string];

/** A name that several have would be refused, so it becomes their ids. */
function optionsOf(rows: readonly Row[]): Option[] {
  return rows.flatMap(({ id, name, spelt, isDuplicate }) =>
    [spelt, name, ...(isDuplicate ? [id] : [])].map((typed): Option => [typed, isDuplicate ? id : spelt]),
  );
}

function argumentsFor(name: string, state: State, rows: readonly Row[]): Option[] {
  const same = (text: string): Option => [text, text];
  const { takes = "" } = SLASH_COMMANDS[name];
  const others = rows.filter(({ kind, badges }) => kind === "person" && !badges.includes("you"));
  if (name === "unban") return statusOf(state).bans.map((banned) => same(banned.name));
  if (name === "unblock") {
    const present = others.filter(({ badges }) => badges.includes("blocked"));
    // Blocked stations that are offline are known only by their ids.
    return [
      ...optionsOf(present),
      ...(present.length < state.preferences.blocked.length ? state.preferences.blocked.map(same) : []),
    ];
  }
  if (takes.includes("PEER")) return optionsOf(others);
  if (takes === "CHANNEL") return optionsOf(rows.filter(({ kind }) => kind === "channel"));
  return /^\[?on\|off/.test(takes) ? ["on", "off"].map(same) : [];
}

/** Completes a command, its argument, or a name at the end of a message. */
export function completionsOf(line: string, state: State, rows: readonly Row[]): Completions {
  const finish = (start: string, options: readonly Option[]): Completions => {
    const matching = options.filter(([typed]) => fold(typed).startsWith(fold(start)));
    return {
      kept: line.slice(0, line.length - start.length),
      endings: [...new Set(matching.map(([, ending]) => ending))],
    };
  };
  if (/^\/[\w-]*$/.test(line)) {
    const names = Object.keys(SLASH_COMMANDS).sort();
    return finish(
      line,
      names.map((name) => [`/${name}`, `/${name}${SLASH_COMMANDS[name].takes ? " " : ""}`]),
    );
  }
  const [name, command, argument] = splitCommand(line);
  if (command) return finish(argument, argumentsFor(name, state, rows));
  const word = line.slice(line.lastIndexOf(" ") + 1);
  const people = word === "" ? [] : rows.filter(({ kind }) => kind === "person");
  return finish(
    word,
    people.map((person) => [person.name, person.name]),
  );
}
