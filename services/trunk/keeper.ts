import { Backoff } from "../../hal/backoff.ts";
import { Alarm, type Clock } from "../../hal/clock.ts";
import { messageOf } from "../../hal/errors.ts";
import type { JitterBounds } from "../audio/playout/margin.ts";
import { oneLine } from "../common/text.ts";
import { memberOf } from "../group/roster.ts";
import { MAX_NOTE_LENGTH, type Trunk } from "../group/schemas.ts";
import { trunkIn } from "../group/trunks.ts";
import type { Intercom } from "../intercom/intercom.ts";
import type { ServerRequest } from "../intercom/outcome.ts";
import { type MumbleView, NO_MUMBLE } from "../intercom/state.ts";
import type { Switches } from "../mumble/client.ts";
import { hostAndPort, parseServerUrl, type ServerUrl } from "../mumble/url.ts";
import { NOT_CONNECTED, ownChannelOf } from "../mumble/view.ts";
import type { Ending, Line, Order, Report, Standing } from "./messages.ts";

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
  readonly bitrate: number;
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
 * A solo station has a person at it, so after a refusal it waits for them.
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
  private isHalted = false;
  private failures = 0;
  /** Where a solo station last was, and goes back to. */
  private path: string | null = null;
  private tickets = 0;
  private readonly waiting = new Map<number, (refusal: string | null) => void>();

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
      solo: this.intercom.state.solo,
    };
    const plan = { ...rest, url, login };
    if (!Bun.deepEquals(plan, this.plan) || (afresh && this.view.offer?.status === "failed")) this.dial(plan);
  }

  /** Resolves once it is done, or with the reason why it is not. */
  async ask(request: ServerRequest): Promise<string | null> {
    const { plan, view } = this;
    if (!plan) return view.fault ?? "no server is set";
    if (request.action === "dial") this.dial(plan);
    else if (request.action === "hang-up") this.halt();
    else if (!view.server) return NOT_CONNECTED;
    else {
      const { promise, resolve } = Promise.withResolvers<string | null>();
      this.waiting.set(++this.tickets, resolve);
      this.line.ask(this.tickets, request);
      return promise;
    }
    return null;
  }

  stop(): void {
    this.unwatch();
    this.startOver(null, NO_MUMBLE);
  }

  private dial(plan: Plan): void {
    const { url, channel, fingerprint } = plan;
    const offer: Trunk = {
      ...{ channel, fingerprint, turn: 0, status: "connecting", fault: null, heard: false, users: [] },
      server: oneLine([hostAndPort(url), url.path].filter(Boolean).join("/"), MAX_NOTE_LENGTH),
    };
    this.startOver(plan, { ...NO_MUMBLE, offer });
  }

  private halt(): void {
    this.hangUp();
    this.pause.clear();
    this.isHalted = true;
    this.show({ status: "failed", fault: null, heard: false, users: [] }, { server: null, retry: null });
  }

  private startOver(plan: Plan | null, view: MumbleView): void {
    this.hangUp();
    for (const backoff of [this.afterLoss, this.afterRefusal]) backoff.reset();
    for (const alarm of [this.pause, this.unlisted]) alarm.clear();
    if (!Bun.deepEquals(plan?.url, this.plan?.url)) this.path = null;
    [this.plan, this.hasSuffix, this.isHalted, this.failures] = [plan, false, false, 0];
    this.show({}, view);
    this.step();
  }

  private step(): void {
    const [{ plan, unlisted }, { id, group }] = [this, this.intercom.state];
    if (!plan || this.isHalted) return;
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
    const login = { ...plan.login, username: plan.login.username + suffix, path: this.path ?? plan.login.path };
    this.isCalling = true;
    this.line.call({ ...plan, login, switches: this.switches }, (report) => this.onReport(report));
  }

  private hangUp(): void {
    if (this.isCalling) this.line.hangUp();
    this.endCall();
  }

  private endCall(): void {
    this.isCalling = false;
    for (const answer of this.waiting.values()) answer("the connection ended before the server answered");
    this.waiting.clear();
  }

  private onReport(report: Report): void {
    if (report.type === "ended") this.onEnded(report);
    else if (report.type === "standing") this.onStanding(report);
    else {
      this.waiting.get(report.ticket)?.(report.refusal);
      this.waiting.delete(report.ticket);
    }
  }

  /** Outside its channel the trunk stays on the server, where it sees the channel appear and the page can offer others. */
  private onStanding({ isPlaced, isHeard, fault, users, server }: Standing): void {
    const seen = { server, unknown: null, ...(isPlaced && { retry: null }) };
    if (isPlaced) this.failures = 0;
    if (isPlaced && server && this.plan?.login.solo) this.path = ownChannelOf(server)?.path ?? this.path;
    if (isPlaced) this.show({ status: "connected", fault, heard: isHeard, users }, seen);
    else if (fault === null || (fault === this.view.offer?.fault && this.view.server)) this.show({}, seen);
    else this.fail(fault, this.afterRefusal, seen);
  }

  private onEnded({ cause, fault, unknown, isClash }: Ending): void {
    // A holder that lost its power keeps its name on the server for half a minute.
    const triesAnotherName = isClash && !this.hasSuffix;
    const isLoss = cause === "host" || cause === "protocol";
    this.hasSuffix = triesAnotherName || (isLoss && this.hasSuffix);
    this.endCall();
    this.isHalted = this.intercom.state.solo && !isLoss && !triesAnotherName;
    this.fail(fault, isLoss || triesAnotherName ? this.afterLoss : this.afterRefusal, { server: null, unknown });
  }

  private fail(fault: string, backoff: Backoff, more: Partial<MumbleView>): void {
    const turns = this.intercom.state.group.roster.members.flatMap(({ trunk }) => trunk?.turn ?? []);
    // The others are refused in their turn, and the server counts us all as one.
    const sharers = backoff === this.afterRefusal ? Math.max(1, turns.length) : 1;
    const now = this.clock.now();
    const retry = this.isHalted ? null : { failures: ++this.failures, at: now + sharers * backoff.fail(now) };
    if (retry) this.pause.set(retry.at - now);
    const turn = 1 + Math.max(this.view.offer?.turn ?? 0, ...turns);
    this.show({ status: "failed", fault, turn, heard: false, users: [] }, { ...more, retry });
  }

  private show(changes: Partial<Trunk>, more: Partial<MumbleView> = {}): void {
    const view = { ...this.view, ...more };
    const offer = view.offer && { ...view.offer, ...changes };
    this.view = { ...view, offer: offer && { ...offer, fault: offer.fault && oneLine(offer.fault, MAX_NOTE_LENGTH) } };
    this.intercom.report({ type: "mumble", mumble: this.view });
  }
}
