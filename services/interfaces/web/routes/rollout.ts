import * as v from "valibot";
import { type Caller, Done, Refused, type Route, route, text } from "../../../common/route.ts";
import { PIECES_PATH } from "../../../house/update/own-turn.ts";
import { RolloutView } from "../../../house/update/view.ts";
import { MAX_KNOWN } from "../../../protocol/schemas.ts";
import type { Gate } from "../access/gate.ts";
import type { Host } from "../host.ts";
import { AnyPassword } from "./auth.ts";

const BYTES = "application/octet-stream";
const TOO_MANY = `must name at most ${MAX_KNOWN} stations`;

const PageUrl = v.pipe(text, v.regex(/^http:\/\/[\w.:[\]-]{1,100}$/, "must be as in http://192.168.1.20:8080"));
const Login = v.strictObject({ station: text, password: AnyPassword, url: v.optional(PageUrl) });
const Start = v.strictObject({
  without: v.optional(v.pipe(v.array(text, "must be a list of stations"), v.maxLength(MAX_KNOWN, TOO_MANY)), []),
  passwords: v.optional(v.pipe(v.array(Login, "must be a list"), v.maxLength(MAX_KNOWN, TOO_MANY)), []),
});

function bytesIn({ request }: Caller, name: string): number {
  const given = new URL(request.url).searchParams.get(name) ?? "";
  if (!/^\d{1,15}$/.test(given)) throw new Refused(400, `${name} must be given, in bytes`);
  return Number(given);
}

/** Looking needs a sign-in or the token. Everything else needs the owner's session. */
export function rolloutRoutes({ house, rollout, log }: Host, gate: Gate): Route[] {
  return [
    route("GET", "/house/update", {
      summary: "The latest update of all stations, and which stations a new one would reach",
      answer: RolloutView,
      handle: () => rollout.view(),
    }),
    route("PUT", "/house/update", {
      summary: "Upload up to 1 MiB of an update for all stations as the body, with ?offset=BYTES&size=BYTES",
      answer: Done,
      async handle(_, caller): Promise<object> {
        gate.demandOwner(caller);
        const offset = bytesIn(caller, "offset");
        const size = bytesIn(caller, "size");
        const piece = await caller.request.bytes();
        if (piece.length === 0) throw new Refused(400, "the piece is empty");
        await rollout.receive(offset, size, piece);
        return {};
      },
    }),
    route("POST", "/house/update", {
      summary: "Install the uploaded update at every station, one at a time",
      body: Start,
      answer: RolloutView,
      async handle({ without, passwords }, caller): Promise<RolloutView> {
        await rollout.begin(gate.demandOwner(caller), {
          without: without.map((each) => house.find(each)),
          passwords: passwords.map(({ station, ...login }) => ({ id: house.find(station), ...login })),
        });
        log("info", "updating all stations", { address: caller.address });
        return rollout.view();
      },
    }),
    route("DELETE", "/house/update", {
      summary: "Cancel the update of all. A station that has begun to install goes on",
      answer: RolloutView,
      handle: (_, caller) => rollout.cancel(gate.demandOwner(caller)).then(() => rollout.view()),
    }),
    route("POST", "/house/update/skip", {
      summary: "Go on with the update of all without that station",
      body: v.strictObject({ station: text }),
      answer: RolloutView,
      async handle({ station }, caller): Promise<RolloutView> {
        const authority = gate.demandOwner(caller);
        // A station that was removed from the group has no name any more.
        await rollout.skip(authority, rollout.hasStep(station) ? station : house.find(station));
        return rollout.view();
      },
    }),
  ];
}

/** It needs no session: an update is no secret, and stations have no password for each other. */
export function piecesRoute({ rollout }: Host): Route {
  return route("GET", `${PIECES_PATH}/{id}`, {
    summary: "For other stations, while an update of all runs: 1 MiB of it, from ?offset=BYTES",
    answer: BYTES,
    handle: (_, caller) =>
      new Response(rollout.pieceOf(caller.params?.id ?? "", bytesIn(caller, "offset")), {
        headers: { "content-type": BYTES },
      }),
  });
}
