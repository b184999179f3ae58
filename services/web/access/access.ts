import { createHash, timingSafeEqual } from "node:crypto";
import * as v from "valibot";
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

function digestOf(secret: string | Buffer): Buffer {
  return createHash("sha256").update(secret).digest();
}

/** Digests have one length, so the comparison gives nothing away. An empty secret matches nothing. */
export function isSameSecret(given: string | Buffer, secret: string): boolean {
  return secret !== "" && timingSafeEqual(digestOf(given), digestOf(secret));
}

/** The page's password, and who is signed in. */
export class Access {
  private content: AccessFile = { password: null, sessions: [] };

  constructor(
    private readonly file: StoredFile<AccessFile>,
    private readonly dateNow: () => number = Date.now,
  ) {}

  get claimed(): boolean {
    return this.content.password !== null;
  }

  async load(): Promise<void> {
    this.content = (await this.file.load()) ?? this.content;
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
    const session = {
      digest: digestOf(secret).toString("hex"),
      expires: Math.floor(this.dateNow() / 1000) + SESSION_S,
    };
    await this.keep({ ...this.content, sessions: [...this.content.sessions, session].slice(-MAX_SESSIONS) });
  }

  isSession(secret: string): boolean {
    const wanted = digestOf(secret).toString("hex");
    return this.content.sessions.some(({ digest, expires }) => digest === wanted && this.dateNow() / 1000 < expires);
  }

  async closeSessions(secrets: readonly string[]): Promise<void> {
    const closed = secrets.map((secret) => digestOf(secret).toString("hex"));
    await this.keep({
      ...this.content,
      sessions: this.content.sessions.filter(({ digest }) => !closed.includes(digest)),
    });
  }

  private keep(content: AccessFile): Promise<string | null> {
    this.content = content;
    this.file.save(content);
    return this.file.flush();
  }
}
