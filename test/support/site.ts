// A simulated station's web service, called without a socket.
import { Announcer } from "../../services/announce/announcer.ts";
import { EventLog } from "../../services/intercom/event-log.ts";
import { Access } from "../../services/web/access/access.ts";
import { Site } from "../../services/web/site.ts";

export function hostOf(station, token = "secret") {
  const { intercom, panel, house } = station;
  const clock = house.clockOf(station);
  const file = { save: () => {}, flush: async () => null };
  return {
    ...{ intercom, panel, clock, hasPanel: true },
    events: new EventLog(intercom, clock),
    access: new Access(file, Date.now, () => house.now),
    automation: {
      announcer: new Announcer(
        intercom,
        () => "en",
        async (host) => host,
      ),
    },
    log: () => {},
    token: () => token,
    allowedHosts: () => ["intercom.example.com"],
    https: () => null,
    keyringSaved: async () => null,
    showClaimCode: () => {},
  };
}

/** Returns a function that sends a request from an address, and lets time pass until it is answered. */
export function siteOf(station, token = "secret", more = {}) {
  const site = new Site({ ...hostOf(station, token), ...more });
  return async (method, path, body = undefined, headers = {}, address = "192.0.2.200") => {
    const text = typeof body === "string" ? body : JSON.stringify(body);
    const url = path.startsWith("http:") ? path : `http://hall.local${path}`;
    const request = new Request(url, {
      method,
      headers: { host: new URL(url).host, ...headers },
      body: text,
    });
    const pending = site.fetch(request, { requestIP: () => ({ address }), upgrade: () => false });
    // Hashing takes real time, which must not count as the station's.
    const step = path.startsWith("/api/v1") && path !== "/api/v1/password" ? 5 : 0;
    while (Bun.peek.status(pending) === "pending") await Promise.all([station.house.run(step), Bun.sleep(0)]);
    return pending;
  };
}
