import * as v from "valibot";
import { Alarm } from "../../../hal/clock.ts";
import { parseJson } from "../../common/json.ts";
import { describeIssue } from "../../common/route.ts";
import { labelFault, MAX_NAME_LENGTH, printable } from "../../common/text.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { Feed, type Personal, type Shown } from "./feed.ts";
import type { Guest, Guests } from "./guests.ts";
import { Hold } from "./hold.ts";
import { NOT_FOR_PEOPLE } from "./invited.ts";
import { FromPage, type ToPage } from "./live-messages.ts";
import { knobEventOf } from "./routes/intercom.ts";
import type { Connection, Wire } from "./socket.ts";

const ALIVE_MS = 2000;
/** Well above what a page sends, sound included. */
const MESSAGE_RATE = { perSecond: 300, burst: 600 };
const POLICY_VIOLATION = 1008;
const SIGNED_OUT = 4401;

/** A message that is not listed here is refused. */
const FOR_PEOPLE: readonly FromPage["type"][] = ["join", "channel", "release", "alive", "write", "leave"];

function isForPeople(message: FromPage): boolean {
  return message.type === "hold" ? message.what === "talk" : FOR_PEOPLE.includes(message.type);
}

export interface LiveOptions extends Shown {
  readonly guests: Guests;
  /** Stands for whoever opened the socket. */
  readonly identity: string;
  /** Set for an invited person, who can only take part in the group, and only under their own name. */
  readonly personal?: Personal;
  isAdmitted(): boolean;
  onClose(): void;
  /** For a station whose own microphone is the browser's, as in the demo. */
  speak?(samples: Int16Array): void;
}

/** One page's WebSocket. Whatever it holds is let go when it closes or falls silent. */
export class Live implements Connection {
  private readonly feed: Feed;
  private readonly hold: Hold;
  private readonly pulse: Alarm;
  private readonly messages = new TokenBucket(MESSAGE_RATE);
  private readonly unwatch: (() => void) | undefined;
  private guest: Guest | null = null;
  /** Counts joins and leaves, so that a guest which took long to start can tell that it is no longer wanted. */
  private wish = 0;
  private closed = false;

  constructor(
    private readonly options: LiveOptions,
    private readonly wire: Wire,
  ) {
    this.feed = new Feed(options, (text) => wire.send(text));
    this.hold = new Hold(options.clock, () => this.tell({ type: "released" }));
    this.pulse = new Alarm(options.clock, () => {
      this.pulse.set(ALIVE_MS);
      if (this.checkAdmission()) this.tell({ type: "alive" });
    });
    this.pulse.set(ALIVE_MS);
    this.unwatch = options.personal?.watch(() => this.checkAdmission() && this.takeName());
  }

  onText(text: string): void {
    if (!this.checkRate() || !this.checkAdmission()) return;
    const parsed = v.safeParse(FromPage, parseJson(text));
    if (parsed.success) void this.obey(parsed.output).then((error) => error && this.tell({ type: "error", error }));
    else this.tell({ type: "error", error: describeIssue(parsed.issues[0]) });
  }

  onSound(samples: Int16Array): void {
    if (!this.checkRate()) return;
    if (this.guest && this.hold.intercom === this.guest.intercom) this.guest.speak(samples);
    else if (this.hold.intercom) this.options.speak?.(samples);
  }

  onClose(): void {
    if (this.closed) return;
    this.closed = true;
    this.hold.release();
    this.leave();
    this.feed.stop();
    this.unwatch?.();
    this.pulse.clear();
    this.options.onClose();
  }

  /** Returns the reason if it is refused. */
  private async obey(message: FromPage): Promise<string | null> {
    const { personal } = this.options;
    if (personal && !isForPeople(message)) return NOT_FOR_PEOPLE;
    switch (message.type) {
      case "hold":
        return this.begin(message);
      case "join":
        return this.join(personal?.view().name ?? printable(message.name), message.channel);
      case "channel":
        return (await this.guest?.intercom.send({ type: "join", channel: message.channel }, "guest"))?.message ?? null;
      case "write":
        this.tell({ type: "written", serial: message.serial, error: await this.write(message.text) });
        return null;
      case "knob": {
        const event = knobEventOf(message.knob);
        if (event) await this.options.panel.operate(event);
        return event ? null : 'give one of "turn", "click" and "hold"';
      }
      case "release":
        this.hold.release();
        return null;
      case "alive":
        this.hold.keep();
        return null;
      case "leave":
        this.leave();
        return null;
    }
  }

  private async begin({ what, target }: Extract<FromPage, { type: "hold" }>): Promise<string | null> {
    const intercom = what === "talk" ? this.guest?.intercom : this.options.intercom;
    const command = what === "meter" ? { type: "test-microphone" as const } : { type: "press" as const, target };
    const refusal = intercom ? await this.hold.begin(intercom, command) : "this browser has not joined";
    if (refusal) this.tell({ type: "released" });
    return refusal;
  }

  private async write(text: string): Promise<string | null> {
    if (!this.guest) return "this browser has not joined";
    return (await this.guest.intercom.send({ type: "write", text }, "guest"))?.message ?? null;
  }

  /** The owner can rename a person who is in the group. */
  private takeName(): void {
    const intercom = this.guest?.intercom;
    const name = intercom && this.options.personal?.view().name;
    if (!intercom || !name || name === intercom.state.name) return;
    intercom.report({ type: "configured", name, buttonMode: intercom.state.buttonMode, hasRelay: false });
  }

  private async join(name: string, channel: string | undefined): Promise<string | null> {
    const fault = labelFault(name, MAX_NAME_LENGTH);
    if (fault) return `the name ${fault}`;
    this.leave();
    const { wish } = this;
    const onEnd = (reason: string): void => {
      this.leave();
      this.tell({ type: "error", error: `this page is out of the group: ${reason}` });
    };
    const { guests, identity, personal } = this.options;
    const onSound = (samples: Int16Array): void => this.wire.sendSound(samples);
    const guest = await guests.admit({ identity, name, isPerson: personal !== undefined, onSound, onEnd });
    if (typeof guest === "string") return wish === this.wish ? guest : null;
    if (wish !== this.wish) {
      guest.leave();
      return null;
    }
    this.guest = guest;
    if (channel !== undefined) void guest.intercom.send({ type: "join", channel }, "guest");
    this.feed.follow(guest.intercom);
    return null;
  }

  private leave(): void {
    const { guest } = this;
    this.wish++;
    if (!guest) return;
    if (this.hold.intercom === guest.intercom) this.hold.release();
    this.guest = null;
    guest.leave();
    this.feed.follow(null);
  }

  private checkRate(): boolean {
    return !this.closed && (this.messages.take(this.options.clock.now()) || this.shut(POLICY_VIOLATION));
  }

  private checkAdmission(): boolean {
    return this.options.isAdmitted() || this.shut(SIGNED_OUT);
  }

  private shut(code: number): false {
    this.onClose();
    this.wire.close(code);
    return false;
  }

  private tell(message: ToPage): void {
    if (!this.closed) this.wire.send(JSON.stringify(message));
  }
}
