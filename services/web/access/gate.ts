import { randomBytes } from "node:crypto";
import type { Clock } from "../../../hal/clock.ts";
import { TokenBucket, TokenBuckets } from "../../common/token-bucket.ts";
import type { StationId } from "../../link/keys.ts";
import { type Caller, Refused } from "../route.ts";
import { type Access, isSameSecret, SESSION_S } from "./access.ts";

const GUESS_RATE = { perSecond: 1 / 12, burst: 10 };
/** Anyone on a LAN can take many addresses. */
const OVERALL_GUESS_RATE = { perSecond: 1 / 2, burst: 30 };

/** Roomy, so that one script with an old token does not hold up another on the same machine. */
const WRONG_TOKEN_RATE = { perSecond: 2, burst: 200 };

/** As many as an IPv4 LAN has addresses. */
const IPV6_ALLOWANCES = 256;

/** One machine can take any number of IPv6 addresses, so those share a fixed number of allowances. */
function allowanceOf(address: string): string {
  return address.includes(":") ? `${Bun.hash.crc32(address) % IPV6_ALLOWANCES}` : address;
}

function isSecure(request: Request): boolean {
  return request.url.startsWith("https:");
}

/** Tells who is asking: a script with the token, a browser with a session, or nobody. */
export class Gate {
  private readonly guesses = new TokenBuckets(GUESS_RATE);
  private readonly allGuesses = new TokenBucket(OVERALL_GUESS_RATE);
  private readonly wrongTokens = new TokenBuckets(WRONG_TOKEN_RATE);
  /** Cookies know no ports, so the id keeps stations on one host apart. A plain page cannot touch the second. */
  private readonly names: readonly [plain: string, secure: string];

  constructor(
    id: StationId,
    private readonly access: Access,
    private readonly token: () => string,
    private readonly clock: Clock,
  ) {
    this.names = [`holler_${id}`, `__Host-holler_${id}`];
  }

  hasToken({ headers }: Request): boolean {
    const given = /^Bearer +(.+)$/i.exec(headers.get("authorization") ?? "")?.[1];
    // Header bytes arrive as Latin-1.
    return given !== undefined && isSameSecret(Buffer.from(given, "latin1"), this.token());
  }

  /** Counts a wrong token. Past the limit even the right one fails, or guessing would still tell them apart. */
  mayTryToken({ request, address }: Caller): boolean {
    if (!/^Bearer /i.test(request.headers.get("authorization") ?? "")) return true;
    const [now, key] = [this.clock.now(), allowanceOf(address)];
    return this.hasToken(request) ? this.wrongTokens.has(now, key) : this.wrongTokens.take(now, key);
  }

  /** A secret that stands for the caller for as long as it is let in, or null if it is not. */
  identify(request: Request): string | null {
    return this.hasToken(request) ? this.token() : (this.sessionsOf(request).at(0) ?? null);
  }

  stillAdmits(identity: string): boolean {
    const [cookie] = identity.split(" ");
    return this.secretsOf(cookie).includes(identity) || isSameSecret(identity, this.token());
  }

  /** Throws if there have been too many tries at a secret. */
  countGuess({ address }: Caller): void {
    const now = this.clock.now();
    if (this.guesses.take(now, address) && this.allGuesses.take(now)) return;
    throw new Refused(429, "too many tries; wait a minute");
  }

  async demandPassword(caller: Caller, password: string): Promise<void> {
    if (!this.access.claimed) throw new Refused(409, "this station has no password yet; claim it on its page first");
    this.countGuess(caller);
    if (!(await this.access.isPassword(password))) throw new Refused(403, "that is not this station's password");
  }

  demandToken(caller: Caller, token: string): void {
    this.countGuess(caller);
    if (!isSameSecret(token, this.token())) throw new Refused(403, "that is not this station's token");
  }

  /** A session that the token opened is bound to it, and ends when it changes. */
  async signIn({ request }: Caller, byToken = false): Promise<Response> {
    const cookie = randomBytes(32).toString("base64url");
    await this.access.closeSessions(this.sessionsOf(request));
    await this.access.openSession(byToken ? `${cookie} ${this.token()}` : cookie);
    return this.withCookie(request, cookie, SESSION_S);
  }

  async signOut({ request }: Caller): Promise<Response> {
    await this.access.closeSessions(this.sessionsOf(request));
    return this.withCookie(request, "", 0);
  }

  private sessionsOf({ headers }: Request): string[] {
    const cookies = new Bun.CookieMap(headers.get("cookie") ?? "");
    return this.names.flatMap((name) => cookies.get(name) ?? []).flatMap((cookie) => this.secretsOf(cookie));
  }

  private secretsOf(cookie: string): string[] {
    return cookie.includes(" ")
      ? []
      : [cookie, `${cookie} ${this.token()}`].filter((secret) => this.access.isSession(secret));
  }

  private withCookie(request: Request, value: string, maxAge: number): Response {
    const secure = isSecure(request);
    const cookie = new Bun.Cookie(this.names[Number(secure)], value, {
      maxAge,
      secure,
      httpOnly: true,
      sameSite: "strict",
    });
    return Response.json({}, { headers: { "set-cookie": cookie.serialize() } });
  }
}
