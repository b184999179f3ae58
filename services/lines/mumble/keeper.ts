import type { Clock } from "../../../hal/clock.ts";
import { messageOf } from "../../../hal/errors.ts";
import { oneLine } from "../../common/text.ts";
import type { Intercom } from "../../intercom/intercom.ts";
import type { ServerRequest } from "../../intercom/outcome.ts";
import { ownChannelOf } from "../../intercom/server-view.ts";
import { MAX_NOTE_LENGTH } from "../../protocol/schemas.ts";
import { LineKeeper } from "../keeper.ts";
import { isLoss, type Line, type Switches } from "../messages.ts";
import type { MumbleEnding, MumbleOrder } from "./driver.ts";
import { hostAndPort, parseServerUrl, type ServerUrl } from "./url.ts";

export interface TrunkSettings extends Omit<MumbleOrder, "driver" | "url" | "login"> {
  readonly url: string;
  readonly tokens: readonly string[];
}

type Plan = Omit<MumbleOrder, "driver" | "switches">;

/** Older servers allow no spaces. */
function userNameOf({ username }: ServerUrl, stationName: string): string {
  return username || stationName.replace(/[^\p{L}\p{N}_.-]+/gu, "_");
}

/** Tells a `LineKeeper` which Mumble server to call, under which user name, and which channel to enter. */
export class Keeper {
  private readonly keeper: LineKeeper;
  private plan: Plan | null = null;
  private switches: Switches = { muted: false, deafened: false };
  /** The channel that a solo station was last in, and goes back to. */
  private path: string | null = null;

  constructor(
    private readonly intercom: Intercom,
    private readonly line: Line,
    clock: Clock,
  ) {
    this.keeper = new LineKeeper(intercom, line, clock);
  }

  /** Any change but of the switches ends the call or the pause at once. So does `afresh`, if the link has failed. */
  configure({ url: text, tokens, switches, ...rest }: TrunkSettings, afresh = false): void {
    this.switches = switches;
    this.line.setSwitches(switches);
    let url: ServerUrl | null = null;
    let fault: string | null = null;
    try {
      url = text === "" ? null : parseServerUrl(text);
    } catch (error) {
      fault = messageOf(error);
    }
    if (!Bun.deepEquals(url, this.plan?.url)) this.path = null;
    if (!url) {
      this.plan = null;
      this.keeper.link(null, fault);
      return;
    }
    const { name, solo } = this.intercom.state;
    const login = { username: userNameOf(url, name), password: url.password, path: url.path, tokens, solo };
    const plan = { ...rest, url, login };
    if (!Bun.deepEquals(plan, this.plan) || (afresh && this.keeper.hasFailed)) this.dial(plan);
  }

  /** Resolves once it is done, or with the reason why it is not. */
  async ask(request: ServerRequest): Promise<string | null> {
    if (!this.plan) return this.intercom.state.mumble.fault ?? "no server is set";
    if (request.action === "dial") this.dial(this.plan);
    else if (request.action === "hang-up") this.keeper.halt();
    else return this.keeper.ask(request);
    return null;
  }

  stop(): void {
    this.plan = null;
    this.keeper.stop();
  }

  private dial(plan: Plan): void {
    const { url, channel, fingerprint, login } = plan;
    const server = oneLine([hostAndPort(url), url.path].filter(Boolean).join("/"), MAX_NOTE_LENGTH);
    let suffix = "";
    this.plan = plan;
    this.keeper.link({
      offer: { channel, server, fingerprint },
      order: (): MumbleOrder => ({
        ...plan,
        driver: "mumble",
        login: { ...login, username: login.username + suffix, path: this.path ?? login.path },
        switches: this.switches,
      }),
      onPlaced: ({ server: view }) => {
        if (view && login.solo) this.path = ownChannelOf(view)?.path ?? this.path;
      },
      // A holder that lost its power keeps its name on the server for half a minute, so the next one adds to the name.
      onEnded: (ending: MumbleEnding) => {
        const triesAnotherName = ending.isClash === true && suffix === "";
        if (triesAnotherName) suffix = `-${this.intercom.state.id.slice(0, 4)}`;
        else if (!isLoss(ending)) suffix = "";
        return triesAnotherName;
      },
    });
  }
}
