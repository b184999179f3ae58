import type { Line } from "./line.ts";
import { Microphone } from "./sound/microphone.ts";
import { Speaker } from "./sound/speaker.ts";

/** Shares the browser's microphone and speaker among the demo's three stations. It plays one station at a time. */
export class DemoSound {
  /** Whether to play during a talk. Off by default, as that howls without headphones. */
  live = false;
  private readonly lines: Line[] = [];
  /** The room that is heard: the first that the talk reached. */
  private listener: Line | null = null;
  private speaker: Speaker | null = null;
  private opening: Promise<unknown> | null = null;
  private kept: Int16Array[] = [];
  private talker: Line | null = null;

  attach(index: number, line: Line): void {
    this.lines[index] = line;
    line.onSound = (samples): void => this.hear(line, samples);
    line.watch(() => {
      if (!this.isHeld()) for (const samples of this.kept.splice(0)) this.speaker?.play(samples, true);
    });
  }

  /** Call it from a user gesture, which browsers require for sound. Rejects if there is no microphone. */
  async press(line: Line): Promise<void> {
    this.speaker ??= new Speaker();
    this.talker = line;
    this.listener = null;
    line.hold("button");
    this.opening ??= Microphone.open((samples) => {
      for (const each of this.lines) each.sendSound(samples);
    }).catch((error) => {
      this.opening = null;
      throw error;
    });
    await this.opening;
  }

  private isHeld(): boolean {
    return this.lines.some(({ held }) => held);
  }

  private hear(line: Line, samples: Int16Array): void {
    if (line === this.talker) return;
    if (samples.some(Boolean)) this.listener ??= line;
    if (line !== this.listener) return;
    if (this.isHeld() && !this.live) this.kept.push(samples);
    else this.speaker?.play(samples, true);
  }
}
