import { added } from "../common/added.ts";
import type { Log } from "../common/log.ts";
import { memberOf } from "../group/roster.ts";
import { isFromAfar } from "../voice/messages.ts";
import type { Watcher } from "./intercom.ts";
import { ownRestrictions } from "./state.ts";
import { problemsOf } from "./status.ts";

/** Logs what changed between two states. Who spoke when is private, and is logged only for debugging. */
export function journal(log: Log): Watcher {
  return (state, previous) => {
    const { mixer, roster } = state.group;
    const [members, before] = [roster.members, previous.group.roster.members];
    const idOf = ({ id }: { id: string }): string => id;
    if (mixer !== previous.group.mixer) {
      log("info", "mixer changed", { mixer, name: memberOf(roster, mixer)?.name ?? null, self: mixer === state.id });
    }
    for (const { id, name, channel } of added(members, before, idOf)) {
      if (id !== state.id) log("info", "station joined", { id, name, channel });
    }
    for (const { id, name } of added(before, members, idOf)) {
      if (id !== state.id) log("info", "station left", { id, name });
    }
    if (state.paired !== previous.paired) log("info", state.paired ? "paired" : "left the group");
    else if (state.membership.removals > previous.membership.removals) log("info", "the group's key changed");
    if (state.membership.open !== previous.membership.open)
      log("info", state.membership.open ? "looking for new stations" : "no longer looking for new stations");
    if (state.channel !== previous.channel) log("info", "channel changed", { channel: state.channel });
    const restrictions = ownRestrictions(state);
    if (!Bun.deepEquals(restrictions, ownRestrictions(previous)))
      log("warn", "moderation changed", { ...restrictions });

    const [problems, earlier] = [problemsOf(state), problemsOf(previous)];
    for (const problem of added(problems, earlier, String)) log("warn", "problem", { problem });
    for (const problem of added(earlier, problems, String)) log("info", "problem ended", { problem });

    for (const part of ["input", "output"] as const) {
      const total = state.dropouts[part];
      if (total !== previous.dropouts[part]) log("warn", "the sound card dropped out", { part, total });
    }
    if (state.broker.status === "connected" && previous.broker.status !== "connected")
      log("info", "connected to the broker", { address: state.broker.address });
    const { offer } = state.mumble;
    if (offer?.status === "connected" && previous.mumble.offer?.status !== "connected")
      log("info", "connected to Mumble", { server: offer.server, channel: offer.channel });
    const transport = state.mumble.server?.transport;
    if (transport && previous.mumble.server && transport !== previous.mumble.server.transport)
      log("info", "voice to Mumble changed its way", { transport });
    if (state.mumble.unknown && state.mumble.unknown !== previous.mumble.unknown)
      log("warn", "the Mumble server's certificate is not trusted", { fingerprint: state.mumble.unknown });
    if (state.press && state.press.serial !== previous.press?.serial && isFromAfar(state.press))
      log("info", "home automation opened the microphone");
    if (state.relay === "on" && previous.relay !== "on") log("info", "relay pulsed");

    if (state.press?.serial !== previous.press?.serial)
      log("debug", state.press ? "microphone opened" : "microphone closed");
    if (state.hearing !== previous.hearing) log("debug", "hearing", { ids: state.hearing.map(idOf).join(" ") });
  };
}
