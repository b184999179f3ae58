import * as v from "valibot";
import { type Route, route } from "../../../common/route.ts";
import { trunkIn } from "../../../engine/group/trunks.ts";
import type { ServerView } from "../../../intercom/server-view.ts";
import { LINK_STATES, nameOf, type State } from "../../../intercom/state.ts";
import { ownTrunkOf } from "../../../intercom/trunk-status.ts";
import type { Host } from "../host.ts";

const text = v.string();
const flag = v.boolean();
const number = v.number();
const maybeText = v.nullable(v.string());

const Server: v.GenericSchema<unknown, ServerView> = v.object({
  release: text,
  welcome: text,
  session: number,
  transport: v.picklist(["udp", "tcp"]),
  channels: v.array(v.object({ id: number, name: text, depth: number, path: text })),
  users: v.array(
    v.object({
      ...{ session: number, id: text, name: text, channel: number },
      ...{ muted: flag, deafened: flag, selfMuted: flag, silenced: flag, recording: flag },
    }),
  ),
});

const MumbleAnswer = v.object({
  status: v.picklist(LINK_STATES),
  fault: maybeText,
  /** The group's channel, and the server's host and path, that this station is set to link. */
  channel: maybeText,
  address: maybeText,
  /** The fingerprint of a certificate that was refused. */
  fingerprint: maybeText,
  /** Another station that has the channel connected, and the fingerprint that it trusts. */
  holder: v.nullable(v.object({ id: text, name: text, address: text, fingerprint: text })),
  server: v.nullable(Server),
});
export type MumbleAnswer = v.InferOutput<typeof MumbleAnswer>;

function mumbleAnswerOf(state: State): MumbleAnswer {
  const { offer, unknown, server } = state.mumble;
  const held = trunkIn(state.group.roster, offer?.channel ?? state.channel);
  const other = held?.status === "connected" && held.holder !== state.id ? held : null;
  return {
    ...ownTrunkOf(state),
    channel: offer?.channel ?? null,
    address: offer?.server ?? null,
    fingerprint: unknown,
    holder: other && {
      id: other.holder,
      name: nameOf(state, other.holder),
      address: other.server,
      fingerprint: other.fingerprint,
    },
    server,
  };
}

export function mumbleRoutes({ intercom, admin }: Host): Route[] {
  return [
    route("GET", "/mumble", {
      summary: "This station's link to Mumble, with the server's channels and users",
      answer: MumbleAnswer,
      handle: () => mumbleAnswerOf(intercom.state),
    }),
    route("PUT", "/mumble/channel", {
      summary: "Link to another Mumble channel, and keep the rest of mumble.url",
      body: v.strictObject({ path: v.string("must be a string") }),
      answer: MumbleAnswer,
      handle: ({ path }) => admin.linkTo(path).then(() => mumbleAnswerOf(intercom.state)),
    }),
  ];
}
