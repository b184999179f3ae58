const PATIENCE_MS = 20_000;
/** The back-off for retrying a station that does not answer. */
export const PAUSES = { firstMs: 1000, longestMs: 3000 };

/** `status` is 0 if the station did not answer. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly fields: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

/** Makes the page fetch the sign-in state again. */
export function recheckSession(): void {
  dispatchEvent(new Event("session"));
}

export async function request<Answer>(method: string, path: string, body?: unknown): Promise<Answer> {
  const options = {
    method,
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  };
  const response = await fetch(path, options).catch(() => {
    throw new ApiError("the station does not answer", 0);
  });
  const answer = await response.json().catch(() => ({}));
  if (response.status === 401) recheckSession();
  if (response.ok) return answer;
  throw new ApiError(answer.error ?? `the station answered with ${response.status}`, response.status, answer.fields);
}

export function api<Answer>(method: string, path: string, body?: unknown): Promise<Answer> {
  return request(method, `/api/v1${path}`, body);
}

export function download(name: string, content: unknown): void {
  const url = URL.createObjectURL(new Blob([`${JSON.stringify(content, null, 2)}\n`], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), PATIENCE_MS);
}

/** Reads the token from a demo link, and removes it from the address so that it stays out of the history. */
export function takeKey(): string | null {
  const key = /^#key=(.+)/.exec(location.hash)?.[1] ?? null;
  if (key) history.replaceState(null, "", location.pathname);
  return key;
}
