import * as v from "valibot";
import type { MembershipRequest } from "../../pairing/view.ts";
import { GroupAnswer, groupAnswerOf } from "../answers.ts";
import type { Host } from "../host.ts";
import { flag, Refused, type Route, route, text } from "../route.ts";
import { obey } from "./intercom.ts";

/** Each answers with how the group stands afterwards. */
export function groupRoutes({ intercom, keyringSaved }: Host): Route[] {
  const answer = GroupAnswer;
  const current = (): GroupAnswer => groupAnswerOf(intercom.state);

  async function ask(request: MembershipRequest): Promise<GroupAnswer> {
    await obey(intercom, { type: "membership", request });
    const fault = await keyringSaved();
    if (fault) throw new Refused(500, `it is done, but a restart will undo it: pairing.json ${fault}`);
    return current();
  }

  return [
    route("GET", "/group", { summary: "The group's stations, and any pairing", answer, handle: current }),
    route("POST", "/group", { summary: "Start a group", answer, handle: () => ask({ action: "start" }) }),
    route("DELETE", "/group", { summary: "Leave the group", answer, handle: () => ask({ action: "leave" }) }),
    route("PUT", "/group/open", {
      summary: "Look for new stations for two minutes, or stop",
      body: v.strictObject({ open: flag }),
      answer,
      handle: (body) => ask({ action: "permit", ...body }),
    }),
    route("POST", "/group/approve", {
      summary: "Approve or refuse a waiting station",
      body: v.strictObject({ id: text, code: text, approved: flag }),
      answer,
      handle: (body) => ask({ action: "approve", ...body }),
    }),
    route("POST", "/group/confirm", {
      summary: "Accept or decline an invitation to this station",
      body: v.strictObject({ code: text, confirmed: flag }),
      answer,
      handle: (body) => ask({ action: "confirm", ...body }),
    }),
    route("POST", "/group/remove", {
      summary: "Remove a station, and change the group's key",
      body: v.strictObject({ peer: text }),
      answer,
      handle: ({ peer }) => ask({ action: "remove", id: peer }),
    }),
  ];
}
