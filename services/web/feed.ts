import { Alarm } from "../../hal/clock.ts";
import type { Intercom } from "../intercom/intercom.ts";
import { channelsOf } from "../intercom/state.ts";
import { statusOf } from "../intercom/status.ts";
import { brokerAnswerOf, groupAnswerOf } from "./answers.ts";
import type { Host } from "./host.ts";
import type { ToPage } from "./live-messages.ts";

/** Changes that come closer together than this are sent as one. */
const GATHER_MS = 40;

export type Shown = Pick<Host, "intercom" | "panel" | "events" | "clock">;

/** Keeps one page up to date, sending only the parts that changed. */
export class Feed {
  private readonly sent = new Map<ToPage["type"], string>();
  private readonly gather: Alarm;
  private readonly unwatch: (() => void)[];
  private eventsSent = -1;
  private chatSent: unknown = null;
  private guest: { readonly intercom: Intercom; readonly unwatch: () => void } | null = null;

  constructor(
    private readonly shown: Shown,
    private readonly send: (text: string) => void,
  ) {
    this.gather = new Alarm(shown.clock, () => this.flush());
    this.unwatch = [shown.intercom.watch(this.touch), shown.panel.watch(this.touch)];
    this.flush();
  }

  /** Also shows the page's own participant, or no longer. */
  follow(intercom: Intercom | null): void {
    this.guest?.unwatch();
    this.guest = intercom && { intercom, unwatch: intercom.watch(this.touch) };
    this.flush();
  }

  stop(): void {
    for (const unwatch of this.unwatch) unwatch();
    this.guest?.unwatch();
    this.gather.clear();
  }

  private readonly touch = (): void => {
    if (!this.gather.isSet) this.gather.set(GATHER_MS);
  };

  private flush(): void {
    const { intercom, panel, events } = this.shown;
    const { state } = intercom;
    const channels = channelsOf(state, panel.options.channels);
    const guest = this.guest?.intercom.state;
    this.offer({
      type: "view",
      view: {
        status: statusOf(state),
        group: groupAnswerOf(state),
        link: state.link,
        broker: brokerAnswerOf(state),
        channels,
      },
    });
    this.offer({ type: "screen", screen: panel.remotePicture.bytes.toBase64() });
    this.offer({ type: "guest", guest: guest ? { status: statusOf(guest), notice: guest.notice } : null });
    if (events.serial !== this.eventsSent) this.offer({ type: "events", events: events.list() });
    this.eventsSent = events.serial;
    if (state.chat !== this.chatSent) this.offer({ type: "chat", lines: state.chat });
    this.chatSent = state.chat;
  }

  private offer(message: ToPage): void {
    const text = JSON.stringify(message);
    if (text !== this.sent.get(message.type)) this.send(text);
    this.sent.set(message.type, text);
  }
}
