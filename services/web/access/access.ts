import { createHash, timingSafeEqual } from "node:crypto";
import * as v from "valibot";
import { REAL_CLOCK } from "../../../hal/clock.ts";
import type { StoredFile } from "../../storage/stored-file.ts";

export const SESSION_S = 30 * 24 * 3600;
const MAX_SESSIONS = 32;
/** OWASP's figures for Argon2id, which also suit a Pi Zero's memory. */
const HASHING = { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 } as const;

/** Of a session only the digest is kept, so the file opens nothing. `expires` is in seconds since 1970. */
export const AccessFile = v.object({
  password: v.nullable(v.pipe(v.string(), v.startsWith("$argon2"))),
  sessions: v.array(v.object({ digest: v.string(), expires: v.number() })),
});
export type AccessFile = v.InferOutput<typeof AccessFile>;

/** `endsAt` is on the monotonic clock. The date counts only at the start, as a Pi's may jump by years when it is set. */
type Session = AccessFile["sessions"][number] & { readonly endsAt: number };

interface Content {
  readonly password: string | null;
  readonly sessions: readonly Session[];
}

function digestOf(secret: string | Buffer): Buffer {
  return createHash("sha256").update(secret).digest();
}

/** Digests have one length, so the comparison gives nothing away. An empty secret matches nothing. */
export function isSameSecret(given: string | Buffer, secret: string): boolean {
  return secret !== "" && timingSafeEqual(digestOf(given), digestOf(secret));
}

/** The page's password, and who is signed in. */
export class Access {
  private content: Content = { password: null, sessions: [] };

  constructor(
    private readonly file: StoredFile<AccessFile>,
    private readonly dateNow: () => number = Date.now,
    private readonly now: () => number = REAL_CLOCK.now,
  ) {}

  get claimed(): boolean {
    return this.content.password !== null;
  }

  async load(): Promise<void> {
    const stored = await this.file.load();
    if (!stored) return;
    // One that was opened while the date was years ahead must not last for years.
    const sessions = stored.sessions.map(({ digest, expires }) => this.begin(digest, expires));
    await this.keep({ ...stored, sessions });
  }

  async isPassword(given: string): Promise<boolean> {
    const { password } = this.content;
    return password !== null && (await Bun.password.verify(given.normalize("NFC"), password)) && this.claimed;
  }

  /** Ends every session. Null makes the station unclaimed at once. Returns why it could not be saved, if so. */
  async setPassword(password: string | null): Promise<string | null> {
    const hash = password === null ? null : await Bun.password.hash(password.normalize("NFC"), HASHING);
    const before = this.content;
    const fault = await this.keep({ password: hash, sessions: [] });
    if (fault && hash) void this.keep(before);
    return fault;
  }

  /** Keeps a session open under this secret. */
  async openSession(secret: string): Promise<void> {
    const session = this.begin(digestOf(secret).toString("hex"));
    await this.keep({ ...this.content, sessions: [...this.content.sessions, session].slice(-MAX_SESSIONS) });
  }

  isSession(secret: string): boolean {
    const wanted = digestOf(secret).toString("hex");
    return this.content.sessions.some(({ digest, endsAt }) => digest === wanted && this.now() < endsAt);
  }

  async closeSessions(secrets: readonly string[]): Promise<void> {
    const closed = secrets.map((secret) => digestOf(secret).toString("hex"));
    await this.keep({
      ...this.content,
      sessions: this.content.sessions.filter(({ digest }) => !closed.includes(digest)),
    });
  }

  private begin(digest: string, atLatest = Number.POSITIVE_INFINITY): Session {
    const date = Math.floor(this.dateNow() / 1000);
    const expires = Math.min(atLatest, date + SESSION_S);
    return { digest, expires, endsAt: this.now() + 1000 * (expires - date) };
  }

  private keep(content: Content): Promise<string | null> {
    this.content = content;
    // One that has ended would come back at a start with an earlier date.
    const open = content.sessions.filter(({ endsAt }) => this.now() < endsAt);
    this.file.save({ password: content.password, sessions: open.map(({ digest, expires }) => ({ digest, expires })) });
    return this.file.flush();
  }
}
