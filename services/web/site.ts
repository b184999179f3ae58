import { Elysia } from "elysia";
import * as v from "valibot";
import { messageOf } from "../../hal/errors.ts";
import { statusOf } from "../intercom/status.ts";
import { HOTSPOT_ADDRESS } from "../wifi/network.ts";
import { Claims } from "./access/claims.ts";
import { Gate } from "./access/gate.ts";
import { Assets } from "./assets.ts";
import { hostFault, originFault, withSafetyHeaders } from "./guard.ts";
import type { Host } from "./host.ts";
import { Live } from "./live.ts";
import { METRICS_TYPE, metricsOf } from "./metrics.ts";
import { failure, Refused, type Route, route } from "./route.ts";
import { adminRoutes } from "./routes/admin.ts";
import { authRoutes } from "./routes/auth.ts";
import { automationRoutes } from "./routes/automation.ts";
import { groupRoutes } from "./routes/group.ts";
import { intercomRoutes } from "./routes/intercom.ts";
import { mumbleRoutes } from "./routes/mumble.ts";
import { pluginRoutes } from "./routes/plugins.ts";
import { hotspotRoutes, isByHotspot, systemRoutes } from "./routes/system.ts";
import type { Server } from "./server.ts";
import type { Connection, Wire } from "./socket.ts";

const API = "/api/v1";
const MAX_SOCKETS = 32;

function under(prefix: string, routes: readonly Route[]): Route[] {
  return routes.map((each) => ({ ...each, path: prefix + each.path }));
}

function unauthorised(): Response {
  return failure(401, "sign in, or set web.token and send the header Authorization: Bearer <web.token>", {
    "www-authenticate": "Bearer",
  });
}

/** All that a station serves: the page, the API, the WebSocket and the metrics. */
export class Site {
  private readonly gate: Gate;
  private readonly claims: Claims;
  private readonly app: Elysia;
  private readonly addresses = new WeakMap<Request, string>();
  private sockets = 0;

  constructor(private readonly host: Host) {
    const { intercom, access, clock } = host;
    this.gate = new Gate(intercom.state.id, access, host.token, clock);
    this.claims = new Claims(intercom, clock, host.showClaimCode);
    this.app = this.createApp();
    if (access.claimed) intercom.report({ type: "claimed" });
    intercom.watch((state, previous) => {
      if (state.access.claimed || !previous.access.claimed) return;
      host.log("warn", "the password was forgotten by the knob");
      void access.setPassword(null);
    });
  }

  /** Returns nothing for a request that became a WebSocket. */
  readonly fetch = async (request: Request, server: Server): Promise<Response | undefined> => {
    const response = await this.answer(request, server);
    return response && withSafetyHeaders(response);
  };

  stop(): void {
    this.claims.clear();
  }

  private async answer(request: Request, server: Server): Promise<Response | undefined> {
    const address = server.requestIP(request)?.address ?? "";
    // A phone asks for a page of its maker's, and takes a redirect for a network that wants a sign-in.
    if (isByHotspot(this.host, address) && URL.parse(request.url)?.hostname !== HOTSPOT_ADDRESS)
      return new Response(null, { status: 302, headers: { location: `http://${HOTSPOT_ADDRESS}/` } });
    if (!this.gate.mayTryToken({ request, address }))
      return failure(429, "too many wrong tokens came from this address", { "retry-after": "1" });
    // A page that rebinds a name cannot know the token, so a script may use any name.
    const isScript = this.gate.hasToken(request) && !request.headers.has("origin");
    const fault = (isScript ? null : hostFault(request, this.host.allowedHosts())) ?? originFault(request);
    if (fault) return failure(403, fault);
    const path = URL.parse(request.url)?.pathname ?? "";
    const identity = this.gate.identify(request);
    if (path.startsWith(API) && identity === null) return unauthorised();
    if (path === `${API}/live` && identity !== null) return this.upgrade(request, server, identity);
    this.addresses.set(request, address);
    return this.app.fetch(request);
  }

  private upgrade(request: Request, server: Server, identity: string): Response | undefined {
    if (this.sockets >= MAX_SOCKETS) return failure(503, `${MAX_SOCKETS} pages are open, which is the limit`);
    const open = (wire: Wire): Connection => {
      this.sockets++;
      const isAdmitted = (): boolean => this.gate.stillAdmits(identity);
      return new Live({ ...this.host, identity, isAdmitted, onClose: () => this.sockets-- }, wire);
    };
    return server.upgrade(request, { data: { open } }) ? undefined : failure(426, "this route is a WebSocket");
  }

  private createApp(): Elysia {
    const { host, gate } = this;
    const { intercom, admin, log } = host;
    const open = under("/auth", [...authRoutes(host, gate, this.claims), ...hotspotRoutes(host)]);
    const guarded: Route[] = [
      ...under(API, [
        ...intercomRoutes(host),
        ...groupRoutes(host),
        ...automationRoutes(host),
        ...mumbleRoutes(host),
        ...pluginRoutes(host),
        ...adminRoutes(host, gate),
        ...systemRoutes(host),
      ]),
      route("GET", `${API}/openapi.json`, {
        summary: "This document",
        answer: v.looseObject({ openapi: v.string() }),
        handle: async () => (await import("./openapi.ts")).openApiOf(guarded, open, `holler_${intercom.state.id}`),
      }),
      route("GET", "/metrics", {
        summary: "Metrics for Prometheus",
        answer: METRICS_TYPE,
        handle(): Response {
          const text = metricsOf(statusOf(intercom.state), admin.diagnostics(), intercom.state.presses);
          return new Response(text, { headers: { "content-type": METRICS_TYPE } });
        },
      }),
    ];

    const app = new Elysia();
    app.onError(({ code, error }) => {
      if (error instanceof Refused) {
        const headers = error.status === 429 ? { "retry-after": "60" } : undefined;
        return Response.json({ error: error.message, fields: error.fields }, { status: error.status, headers });
      }
      if (code === "NOT_FOUND") return failure(404, "there is no such route");
      log("error", "request failed", { cause: messageOf(error) });
      return failure(500, "the request failed; the station's log says why");
    });
    for (const each of [...guarded, ...open]) {
      // Checked for each route too, so that no spelling of a path can reach one unasked.
      const serve = async ({ request }: { request: Request }): Promise<Response> =>
        open.includes(each) || gate.identify(request) !== null
          ? each.serve({ request, address: this.addresses.get(request) ?? "" })
          : unauthorised();
      app.route(each.method, each.path, serve, { parse: "none" });
    }
    const assets = new Assets("main.tsx");
    for (const path of assets.paths) app.get(path, ({ request }) => assets.serve(path, request));
    return app;
  }
}
