import { useEffect, useState } from "preact/hooks";
import { request } from "./api.ts";

/** Makes every poll ask now, so that the result of a change shows at once. */
export function pollNow(): void {
  dispatchEvent(new Event("poll"));
}

/** Polls a route while the page is visible, and returns the latest answer. A null path turns polling off. */
export function usePolled<Answer>(path: string | null, everyMs = 3000): Answer | null {
  const [answer, setAnswer] = useState<Answer | null>(null);
  useEffect(() => {
    if (path === null) return undefined;
    let asked = 0;
    let shown = 0;
    const load = async (): Promise<void> => {
      const turn = ++asked;
      // Ignore failures: the offline banner already reports a station that does not answer.
      const latest = await request<Answer>("GET", path).catch(() => undefined);
      if (latest === undefined || turn < shown) return;
      shown = turn;
      setAnswer(latest);
    };
    const timer = setInterval(() => document.hidden || load(), everyMs);
    addEventListener("poll", load);
    void load();
    return () => {
      clearInterval(timer);
      removeEventListener("poll", load);
    };
  }, [path, everyMs]);
  return answer;
}
