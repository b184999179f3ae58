// Invited people in a simulated house.
import { Site } from "../../services/interfaces/web/site.ts";
import { browserAt } from "./household.ts";
import { hostOf } from "./site.ts";

export const secretIn = (link) => new URL(link).hash.replace("#invite=", "");

/** A browser that has opened the link at that station. `entered` is the status that it got. */
export async function personAt(station, link) {
  const browser = browserAt(station);
  const { code } = await browser("POST", "/auth/invitation", { secret: secretIn(link) });
  return Object.assign(browser, { entered: code });
}

export async function isLetIn(browser) {
  return (await browser("GET", "/auth/state")).invitation === "valid";
}

/** Returns the function that opens a browser's WebSocket at the station. A refused one has only its `code`. */
export function socketsOf(station, more = {}) {
  const site = new Site({ ...hostOf(station), ...more });
  return async ({ cookie }) => {
    const page = { messages: [], closed: null, code: 101 };
    const wire = {
      send: (text) => page.messages.push(JSON.parse(text)),
      close: (code) => Object.assign(page, { closed: code }),
    };
    const upgrade = (_, { data }) => Object.assign(page, { live: data.open(wire) });
    const request = new Request("http://hall.local/api/v1/live", { headers: { host: "hall.local", cookie } });
    const refusal = await site.fetch(request, { requestIP: () => ({ address: "192.0.2.200" }), upgrade });
    if (refusal) return { code: refusal.status };
    page.send = (message) => page.live.onText(JSON.stringify(message));
    page.last = (wanted) => page.messages.findLast(({ type }) => type === wanted);
    return page;
  };
}
