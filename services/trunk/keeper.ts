import { Backoff } from "../../hal/backoff.ts";
import { Alarm, type Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { JitterBounds } from "../audio/playout/margin.ts";
import { oneLine } from "../common/text.ts";
import { memberOf } from "../group/roster.ts";
import { MAX_NOTE_LENGTH, type Trunk } from "../group/schemas.ts";
import { trunkIn } from "../group/trunks.ts";
import type { Intercom } from "../intercom/intercom.ts";
import { type MumbleView, NO_MUMBLE } from "../intercom/state.ts";
import type { Switches } from "../mumble/client.ts";
import { hostAndPort, parseServerUrl, type ServerUrl } from "../mumble/url.ts";
import type { Ending, Line, Order, Standing } from "./messages.ts";

const AFTER_LOSS = { firstMs: 1000, longestMs: 15_000, spread: 0.25 };
/** A server shuts out an address that connects ten times in two minutes, and a house has one address. */
const AFTER_REFUSAL = { firstMs: 15_000, longestMs: 60_000 };
/** By then a mixer that knows of trunks has listed ours. */
const LISTED_MS = 5000;

export interface TrunkSettings {
  readonly url: string;
  readonly fingerprint: string;
  readonly ca: string;
  readonly tokens: readonly string[];
  /** The group's. */
  readonly channel: string;
  readonly jitter: JitterBounds;
  readonly switches: Switches;
}

type Plan = Omit<Order, "switches">;

/** Older servers allow no spaces. */
function userNameOf({ username }: ServerUrl, stationName: string): string {
  return username || stationName.replace(/[^\p{L}\p{N}_.-]+/gu, "_");
}

/**
 * Offers this station's trunk to the group, and calls the server while the roster says that it is our turn.
 * A failure sends us to the back of the queue, so a station that cannot get through does not keep another from it.
 */
export class Keeper {
  private readonly afterLoss = new Backoff(AFTER_LOSS);
  private readonly afterRefusal = new Backoff(AFTER_REFUSAL);
  private readonly pause: Alarm;
  private readonly unlisted: Alarm;
  private readonly unwatch: () => void;
  private plan: Plan | null = null;
  private switches: Switches = { muted: false, deafened: false };
  private view: MumbleView = NO_MUMBLE;
  private isCalling = false;
  private hasSuffix = false;

  constructor(
    private readonly intercom: Intercom,
    private readonly line: Line,
    private readonly clock: Clock,
  ) {
    this.pause = new Alarm(clock, () => this.step());
    this.unlisted = new Alarm(clock, () =>
      this.show({ status: "failed", fault: "the group's mixer runs a release with no Mumble link; update it" }),
    );
    this.unwatch = intercom.watch((state, previous) => state.group === previous.group || this.step());
  }

  /** A change of where to go, or `afresh`, ends the call or the pause at once. */
  configure({ url: text, tokens, switches, ...rest }: TrunkSettings, afresh = false): void {
    this.switches = switches;
    this.line.setSwitches(switches);
    let url: ServerUrl | null = null;
    try {
      url = text === "" ? null : parseServerUrl(text);
    } catch (error) {
      this.startOver(null, { ...NO_MUMBLE, fault: messageOf(error) });
      return;
    }
    if (!url) {
      this.startOver(null, NO_MUMBLE);
      return;
    }
    const login = {
      username: userNameOf(url, this.intercom.state.name),
      password: url.password,
      path: url.path,
      tokens,
    };
    const plan = { ...rest, url, login };
    if (Bun.deepEquals(plan, this.plan) && !(afresh && this.view.offer?.status === "failed")) return;
    const offer: Trunk = {
      ...{ channel: plan.channel, turn: 0, status: "connecting", fault: null, heard: false, users: [] },
      server: oneLine([hostAndPort(url), url.path].filter(Boolean).join("/"), MAX_NOTE_LENGTH),
      fingerprint: plan.fingerprint,
    };
    this.startOver(plan, { ...NO_MUMBLE, offer });
  }

  stop(): void {
    this.unwatch();
    this.startOver(null, NO_MUMBLE);
  }

  private startOver(plan: Plan | null, view: MumbleView): void {
    this.hangUp();
    for (const backoff of [this.afterLoss, this.afterRefusal]) backoff.reset();
    for (const alarm of [this.pause, this.unlisted]) alarm.clear();
    [this.plan, this.hasSuffix] = [plan, false];
    this.show({}, view);
    this.step();
  }

  private step(): void {
    const [{ plan, unlisted }, { id, group }] = [this, this.intercom.state];
    if (!plan) return;
    const listed = memberOf(group.roster, id);
    if (!listed || listed.trunk) unlisted.clear();
    else if (!unlisted.isSet) unlisted.set(LISTED_MS);
    const holds = trunkIn(group.roster, plan.channel)?.holder === id;
    if (holds && !this.isCalling && !this.pause.isSet) this.call(plan);
    if (holds || !this.isCalling) return;
    this.hangUp();
    const standby = this.view.offer?.status === "connected" ? ({ status: "connecting", fault: null } as const) : {};
    this.show({ ...standby, heard: false, users: [] }, { server: null });
  }

  private call(plan: Plan): void {
    const suffix = this.hasSuffix ? `-${this.intercom.state.id.slice(0, 4)}` : "";
    const login = { ...plan.login, username: plan.login.username + suffix };
    this.isCalling = true;
    this.line.call({ ...plan, login, switches: this.switches }, (report) =>
      report.type === "ended" ? this.onEnded(report) : this.onStanding(report),
    );
  }

  private hangUp(): void {
    if (this.isCalling) this.line.hangUp();
    this.isCalling = false;
  }

  /** Outside its channel the trunk stays on the server, where it sees the channel appear and the page can offer others. */
  private onStanding({ isPlaced, isHeard, fault, users, server }: Standing): void {
    const seen = { server, unknown: null };
    if (isPlaced) this.show({ status: "connected", fault, heard: isHeard, users }, seen);
    else if (fault === null || (fault === this.view.offer?.fault && this.view.server)) this.show({}, seen);
    else this.fail(fault, this.afterRefusal, seen);
  }

  private onEnded({ cause, fault, unknown, isClash }: Ending): void {
    // A holder that lost its power keeps its name on the server for half a minute.
    const triesAnotherName = isClash && !this.hasSuffix;
    const isLoss = cause === "host" || cause === "protocol";
    this.hasSuffix = triesAnotherName || (isLoss && this.hasSuffix);
    this.isCalling = false;
    this.fail(fault, isLoss || triesAnotherName ? this.afterLoss : this.afterRefusal, { server: null, unknown });
  }

  private fail(fault: string, backoff: Backoff, more: Partial<MumbleView>): void {
    const turns = this.intercom.state.group.roster.members.flatMap(({ trunk }) => trunk?.turn ?? []);
    // The others are refused in their turn, and the server counts us all as one.
    const sharers = backoff === this.afterRefusal ? Math.max(1, turns.length) : 1;
    this.pause.set(sharers * backoff.fail(this.clock.now()));
    const turn = 1 + Math.max(this.view.offer?.turn ?? 0, ...turns);
    this.show({ status: "failed", fault, turn, heard: false, users: [] }, more);
  }

  private show(changes: Partial<Trunk>, more: Partial<MumbleView> = {}): void {
    const view = { ...this.view, ...more };
    const offer = view.offer && { ...view.offer, ...changes };
    this.view = { ...view, offer: offer && { ...offer, fault: offer.fault && oneLine(offer.fault, MAX_NOTE_LENGTH) } };
    this.intercom.report({ type: "mumble", mumble: this.view });
  }
}
