import { type Random, randomInteger } from "../../common/random.ts";
import { CAPABILITIES, type LinkGrade, type Profile } from "../../protocol/schemas.ts";

/** Nobody may be at a kicked station to make it join again, so after this long it does so by itself. */
const KICK_MS = 5 * 60_000;

/** What the people at a station have chosen. `joins` counts how often they entered a channel. */
export type Choices = Omit<Profile, "visit" | "revision" | "link"> & { readonly joins: number };

/** Numbers this station's visits and revisions. They start at random, so that a restart shows as a change. */
export class OwnProfile {
  current: Profile;
  private kickedAt: number | null = null;

  constructor(
    private choices: Choices,
    random: Random,
  ) {
    const { joins: _, ...chosen } = choices;
    const counts = { visit: randomInteger(random, 4), revision: randomInteger(random, 4) };
    this.current = { capabilities: [...CAPABILITIES], ...chosen, link: "good", ...counts };
  }

  /** Returns whether the profile changed. */
  choose(choices: Choices): boolean {
    if (Bun.deepEquals(choices, this.choices)) return false;
    const { joins, ...chosen } = choices;
    this.revise({ ...chosen, visit: this.current.visit + joins - this.choices.joins });
    this.choices = choices;
    return true;
  }

  /** Returns whether the profile changed. */
  advance(now: number, kicked: boolean): boolean {
    this.kickedAt = kicked ? (this.kickedAt ?? now) : null;
    if (now - (this.kickedAt ?? now) < KICK_MS) return false;
    this.revise({ visit: this.current.visit + 1 });
    return true;
  }

  /** Returns whether the profile changed. */
  grade(link: LinkGrade): boolean {
    if (link === this.current.link) return false;
    this.revise({ link });
    return true;
  }

  /** Returns whether the profile changed. */
  succeed(formerly: Profile["formerly"]): boolean {
    if (formerly === this.current.formerly) return false;
    this.revise({ formerly });
    return true;
  }

  private revise(changes: Partial<Profile>): void {
    this.current = { ...this.current, ...changes, revision: this.current.revision + 1 };
  }
}
