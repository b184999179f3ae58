import { useEffect, useState } from "preact/hooks";
import { request } from "./api.ts";

/** The latest answer of a route, asked for again and again while the page is in sight. A null path asks nothing. */
export function usePolled<Answer>(path: string | null, everyMs = 3000): Answer | null {
  const [answer, setAnswer] = useState<Answer | null>(null);
  useEffect(() => {
    if (path === null) return undefined;
    // The banner already tells of a station that does not answer.
    const load = (): void => void request<Answer>("GET", path).then(setAnswer, () => undefined);
    const timer = setInterval(() => document.hidden || load(), everyMs);
    load();
    return () => clearInterval(timer);
  }, [path, everyMs]);
  return answer;
}
