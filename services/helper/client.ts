import * as v from "valibot";
import { Refused } from "../web/route.ts";
import { HelperView, NEWS_MS } from "./view.ts";

const PATIENCE_MS = NEWS_MS + 40_000;
const RETRY_MS = 1000;
/** A restart of the helper is not worth a word. */
const SILENT_TRIES = 15;

const News = v.object({ view: HelperView, tag: v.string() });

/** The station's end of the helper's socket. */
export class HelperClient {
  constructor(private readonly socket: string) {}

  /** Throws `Refused`. */
  async ask(path: string, body: object = {}, stop?: AbortSignal): Promise<unknown> {
    const signal = AbortSignal.any([AbortSignal.timeout(PATIENCE_MS), ...(stop ? [stop] : [])]);
    const sent = body instanceof Uint8Array ? body : JSON.stringify(body);
    const response = await fetch(`http://helper${path}`, {
      unix: this.socket,
      method: "POST",
      body: sent,
      signal,
    }).catch(() => {
      throw new Refused(503, "the station's helper does not answer");
    });
    const answer = (await response.json()) as { error?: string };
    if (!response.ok) throw new Refused(response.status, answer.error ?? "the helper refused");
    return answer;
  }

  /** Tells of each view until `stop`, and gives null while the helper is gone. */
  async follow(onView: (view: HelperView | null) => void, stop: AbortSignal): Promise<void> {
    for (let [known, failures] = ["", 0]; !stop.aborted; ) {
      const news = await this.ask("/view", { known }, stop).catch(() => null);
      if (stop.aborted) return;
      if (v.is(News, news)) {
        [known, failures] = [news.tag, 0];
        onView(news.view);
        continue;
      }
      known = "";
      if (++failures === SILENT_TRIES) onView(null);
      await Bun.sleep(RETRY_MS);
    }
  }
}
