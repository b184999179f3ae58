import * as v from "valibot";
import { TokenBuckets } from "../../common/token-bucket.ts";
import { localNameOf } from "../../discovery/local-name.ts";
import type { Claims } from "../access/claims.ts";
import type { Gate } from "../access/gate.ts";
import { Done, Greeting, TicketAnswer } from "../answers.ts";
import type { Host } from "../host.ts";
import { Refused, type Route, route, text } from "../route.ts";
import { isByHotspot } from "./system.ts";

const [MIN_PASSWORD, MAX_PASSWORD] = [8, 256];
const TICKET_RATE = { perSecond: 1 / 10, burst: 10 };

export const AnyPassword = v.pipe(text, v.maxLength(MAX_PASSWORD, `must have at most ${MAX_PASSWORD} characters`));
export const NewPassword = v.pipe(
  AnyPassword,
  v.minLength(MIN_PASSWORD, `must have at least ${MIN_PASSWORD} characters`),
);

export async function savePassword({ access }: Host, password: string): Promise<void> {
  const fault = await access.setPassword(password);
  if (fault) throw new Refused(500, `the password is unchanged: access.json ${fault}`);
}

/** The way in. These need no session. */
export function authRoutes(host: Host, gate: Gate, claims: Claims): Route[] {
  const { intercom, access, clock, log } = host;
  const tickets = new TokenBuckets(TICKET_RATE);

  function look(ticket: string): TicketAnswer {
    if (access.claimed) throw new Refused(409, "this station has an owner already; sign in");
    const view = claims.look(ticket);
    if (!view) throw new Refused(404, "the time is up; start again");
    return { ticket, ...view };
  }

  return [
    route("GET", "/state", {
      summary: "What a visitor may know",
      answer: Greeting,
      handle: (_, { request, address }): Greeting => ({
        name: intercom.state.name,
        claimed: access.claimed,
        signedIn: gate.identify(request) !== null,
        hasPanel: host.hasPanel,
        installed: host.system !== undefined,
        byHotspot: isByHotspot(host, address),
        localName: localNameOf(intercom.state),
        https: host.https(),
      }),
    }),
    route("POST", "/claim", {
      summary: "Ask to claim the station, which then shows a code",
      body: v.strictObject({ previous: v.optional(text) }),
      answer: TicketAnswer,
      handle({ previous }, { address }): TicketAnswer {
        if (!tickets.take(clock.now(), address)) throw new Refused(429, "too many tries; wait a minute");
        return look(access.claimed ? "" : claims.open(previous));
      },
    }),
    route("POST", "/claim/proof", {
      summary: "See whether the button was pressed, or give the code",
      body: v.strictObject({ ticket: text, code: v.optional(text) }),
      answer: TicketAnswer,
      handle({ ticket, code }, caller): TicketAnswer {
        if (look(ticket).proven || code === undefined) return look(ticket);
        gate.countGuess(caller);
        if (!claims.tryCode(ticket, code)) throw new Refused(403, "that is not the code on the station's screen");
        return look(ticket);
      },
    }),
    route("POST", "/claim/password", {
      summary: "Set the first password, and sign in",
      body: v.strictObject({ ticket: text, password: NewPassword }),
      answer: Done,
      async handle({ ticket, password }, caller): Promise<Response> {
        if (!look(ticket).proven) throw new Refused(403, "first press the station's button, or give its code");
        claims.clear();
        await savePassword(host, password);
        intercom.report({ type: "claimed" });
        log("info", "station claimed", { address: caller.address });
        return gate.signIn(caller);
      },
    }),
    route("POST", "/sign-in", {
      summary: "Sign in with the password, or with web.token",
      body: v.strictObject({ password: v.optional(AnyPassword, ""), token: v.optional(text) }),
      answer: Done,
      async handle({ password, token }, caller): Promise<Response> {
        try {
          if (token === undefined) await gate.demandPassword(caller, password);
          else gate.demandToken(caller, token);
        } catch (error) {
          if (error instanceof Refused && error.status === 403)
            log("warn", "sign-in refused", { address: caller.address });
          throw error;
        }
        log("info", "signed in", { address: caller.address });
        return gate.signIn(caller, token !== undefined);
      },
    }),
    route("POST", "/sign-out", { summary: "Sign out", answer: Done, handle: (_, caller) => gate.signOut(caller) }),
  ];
}
