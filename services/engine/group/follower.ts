import { asSeenFromHere } from "../../protocol/address.ts";
import type { StationId } from "../../protocol/keys.ts";
import type { Beat, Message } from "../../protocol/messages.ts";
import type { Profile } from "../../protocol/schemas.ts";
import { REDIAL_MS } from "../link/link.ts";
import { LinkQuality } from "./link-quality.ts";
import type { Post, Role } from "./role.ts";
import { applyUpdate, EMPTY_ROSTER, memberOf, type Roster } from "./roster.ts";
import { mergeRulings } from "./rulings.ts";

export const BEAT_MS = 500;
/** An unanswered beat is repeated this soon, so that it takes a real outage, not a few losses, to lose the mixer. */
const REPEAT_MS = 150;

/** Keeps in touch with the mixer, and holds a copy of its roster. */
export class Follower implements Role {
  /** The previous roster, until the mixer sends its own. */
  roster: Roster;
  /** The group's size limit, while that is why the mixer does not let us in. */
  fullAt: number | null = null;
  readonly quality = new LinkQuality();
  private beatAt = 0;
  private mixerLacksRulings = false;
  private standbyCheck = { key: "", dueAt: 0 };

  constructor(
    private readonly self: StationId,
    private readonly mixer: StationId,
    private profile: Profile,
    previous: Roster,
    private readonly post: Post,
  ) {
    this.roster = { ...previous, version: 0 };
  }

  setProfile(now: number, profile: Profile): void {
    this.profile = profile;
    this.post.send(now, this.mixer, { type: "profile", profile });
  }

  beatFields(_now: number, to: StationId): Partial<Beat> {
    return to === this.mixer
      ? { rosterVersion: this.roster.version }
      : { mixerAddress: this.post.addressOf(this.mixer) };
  }

  onBeat(now: number, from: StationId, beat: Beat): void {
    // Keep calling a standby that is reached by a detour, which may lead through the mixer and fail with it.
    if (from === this.roster.standby)
      this.standbyCheck.dueAt = this.post.isDirect(from) ? Number.POSITIVE_INFINITY : now + BEAT_MS;
    if (from !== this.mixer) return;
    this.beatAt = now + BEAT_MS;
    this.quality.onAnswered(now);
    this.fullAt = beat.fullAt ?? null;
    if (this.fullAt !== null && this.roster.members.length > 0)
      this.roster = { ...EMPTY_ROSTER, rulings: this.roster.rulings };
    // Whatever the mixer lacks is sent again, whether it was lost, over the rate limit, or meant for another mixer.
    if (this.fullAt !== null || !this.post.isIdle(from)) return;
    if (this.mixerLacksRulings) this.sendRulings(now);
    if (beat.revision !== this.profile.revision) this.setProfile(now, this.profile);
  }

  onMessage(now: number, from: StationId, message: Message): void {
    if (from !== this.mixer || message.type !== "roster") return;
    const mixerAddress = this.post.addressOf(from) ?? "";
    const changed = message.changed.map((member) => ({
      ...member,
      address: member.id === from ? mixerAddress : asSeenFromHere(member.address, mixerAddress),
    }));
    const updated = applyUpdate(this.roster, { ...message, changed });
    if (!updated) return;
    const own = this.roster.rulings;
    this.roster = updated;
    if (updated.rulings === own) return;
    const rulings = mergeRulings(own, updated.rulings);
    this.roster = { ...updated, rulings };
    this.mixerLacksRulings = !Bun.deepEquals(rulings, updated.rulings);
    if (this.mixerLacksRulings) this.sendRulings(now);
  }

  advance(now: number): void {
    if (now >= this.beatAt) {
      this.beatAt = now + REPEAT_MS;
      this.quality.onAsked(now);
      this.post.contact(now, this.mixer);
    }
    this.checkStandby(now);
  }

  /** Keeps a session open with the standby. That costs no traffic until the standby restarts or either of us moves. */
  private checkStandby(now: number): void {
    const standby = memberOf(this.roster, this.roster.standby);
    if (!standby || standby.id === this.self || standby.id === this.mixer) return;
    const key = `${standby.id} ${standby.visit} ${standby.address} ${memberOf(this.roster, this.self)?.address}`;
    if (key === this.standbyCheck.key && now < this.standbyCheck.dueAt) return;
    // Retry early once: that dials the standby's new address, before a detour could be chosen instead.
    this.standbyCheck = { key, dueAt: now + (key === this.standbyCheck.key ? BEAT_MS : REDIAL_MS) };
    this.post.contact(now, standby.id);
  }

  private sendRulings(now: number): void {
    this.post.send(now, this.mixer, { type: "rulings", rulings: [...this.roster.rulings] });
  }
}
