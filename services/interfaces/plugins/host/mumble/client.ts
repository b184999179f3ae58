import type { Letter } from "../../../../protocol/data.ts";
import type { Command, State } from "../../api.ts";
import type { Request } from "../../messages.ts";
import { ask, log } from "../line.ts";

export const [CONTINUOUS, VOICE_ACTIVATION, PUSH_TO_TALK] = [0, 1, 2];

/**
 * This station, as the client that a Mumble plugin expects. A request there takes effect before it returns, so here it
 * counts as done until the station has answered.
 */
export class Client {
  private readonly wished = new Map<string, { readonly value: unknown }>();
  /** Mumble calls both `hold` and `toggle` push-to-talk. This is the one to go back to when a plugin asks for that. */
  private manualMode: State["buttonMode"] = "hold";
  private isContinuous = false;
  private isOverwritten = false;

  /** `echo` gives the plugin the data that it sends to its own user. */
  constructor(
    public state: State,
    readonly echo: (letter: Letter) => void,
  ) {}

  get muted(): boolean {
    return this.current("muted", this.state.self.muted);
  }

  get deafened(): boolean {
    return this.current("deafened", this.state.self.deafened);
  }

  get threshold(): number {
    return this.current("threshold", this.state.voiceThreshold);
  }

  get transmissionMode(): number {
    if (this.isContinuous) return CONTINUOUS;
    return this.buttonMode === "voice" ? VOICE_ACTIVATION : PUSH_TO_TALK;
  }

  private get buttonMode(): State["buttonMode"] {
    return this.current("mode", this.state.buttonMode);
  }

  isBlocked(id: string): boolean {
    return this.current(id, this.state.others.find((other) => other.id === id)?.blocked ?? false);
  }

  setMuted(muted: boolean): void {
    this.wish("muted", muted, { type: "command", command: { type: "mute", muted } });
  }

  setDeafened(deafened: boolean): void {
    this.wish("deafened", deafened, { type: "command", command: { type: "deafen", deafened } });
  }

  setBlocked(peer: string, blocked: boolean): void {
    this.wish(peer, blocked, { type: "command", command: { type: "block", peer, blocked } });
  }

  setThreshold(threshold: number): void {
    if (threshold !== this.threshold) this.wish("threshold", threshold, { type: "voice-threshold", threshold });
  }

  setTransmissionMode(wanted: number): void {
    this.holdOpen(wanted === CONTINUOUS, this.isOverwritten);
    if (wanted === this.transmissionMode) return;
    if (this.buttonMode !== "voice") this.manualMode = this.buttonMode;
    const mode = wanted === VOICE_ACTIVATION ? "voice" : this.manualMode;
    this.wish("mode", mode, { type: "button-mode", mode });
  }

  overwriteActivation(on: boolean): void {
    this.holdOpen(this.isContinuous, on);
  }

  send(command: Command): void {
    void this.request({ type: "command", command });
  }

  /** Mumble's API has no way to tell of a later refusal, so that goes to the log. */
  async request(request: Request): Promise<void> {
    const refusal = await ask(request);
    if (refusal) log(`a request was refused: ${refusal}`);
  }

  /** Only a change presses, so a plugin that asks again and again does not get past the talk limit. */
  private holdOpen(continuous: boolean, overwritten: boolean): void {
    const was = this.isContinuous || this.isOverwritten;
    const open = continuous || overwritten;
    this.isContinuous = continuous;
    this.isOverwritten = overwritten;
    if (open !== was) this.send({ type: open ? "press" : "release" });
  }

  private current<Value>(key: string, actual: Value): Value {
    return (this.wished.get(key)?.value as Value | undefined) ?? actual;
  }

  private wish(key: string, value: unknown, request: Request): void {
    const wish = { value };
    this.wished.set(key, wish);
    void this.request(request).then(() => this.wished.get(key) === wish && this.wished.delete(key));
  }
}
