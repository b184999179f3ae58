import { messageOf } from "../../../../hal/errors.ts";
import type { Line } from "./line.ts";
import { Microphone } from "./sound/microphone.ts";
import { Speaker } from "./sound/speaker.ts";

/** This browser as a member of the group. It outlasts a change of screen, and joins again after a lost connection. */
export class Participant {
  /** Whom the button calls, or null for the channel. */
  target: string | null = null;
  /** Why the microphone could not be opened, in which case this browser only listens. */
  microphoneFault: string | null = null;
  private wish: { readonly name: string; channel?: string } | null = null;
  private microphone: Microphone | null = null;
  private speaker: Speaker | null = null;

  constructor(private readonly line: Line) {
    line.onSound = (samples): void => this.speaker?.play(samples);
    line.onOpen = (): void => {
      if (this.wish) line.send({ type: "join", ...this.wish });
    };
    line.onError = (): void => {
      if (!line.guest) this.leave();
    };
  }

  get wanted(): boolean {
    return this.wish !== null;
  }

  get canTalk(): boolean {
    return this.microphone !== null;
  }

  /** Call it from a user gesture, which browsers require for sound. */
  async join(name: string): Promise<void> {
    this.leave();
    const wish = { name };
    this.wish = wish;
    this.speaker = new Speaker();
    this.line.send({ type: "join", name });
    this.line.notify();
    try {
      const microphone = await Microphone.open((samples) => this.line.held === "talk" && this.line.sendSound(samples));
      if (this.wish === wish) this.microphone = microphone;
      else microphone.close();
    } catch (error) {
      this.microphoneFault = messageOf(error);
    }
    this.line.notify();
  }

  choose(target: string | null): void {
    this.target = target;
    this.line.notify();
  }

  moveTo(channel: string): void {
    if (this.wish) this.wish.channel = channel;
    this.line.send({ type: "channel", channel });
  }

  leave(): void {
    if (this.wish) this.line.send({ type: "leave" });
    this.microphone?.close();
    this.speaker?.close();
    Object.assign(this, { wish: null, microphone: null, speaker: null, microphoneFault: null });
    this.line.notify();
  }
}
