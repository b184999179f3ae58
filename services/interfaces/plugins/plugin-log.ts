import type { Clock } from "../../../hal/clock.ts";
import type { Log, LogLevel } from "../../common/log.ts";
import { MASK, oneLine } from "../../common/text.ts";
import { TokenBucket } from "../../common/token-bucket.ts";

const KEPT_LINES = 100;
const MAX_LINE_LENGTH = 1000;
const LINE_RATE = { perSecond: 2, burst: 100 };

export interface LogLine {
  readonly serial: number;
  readonly time: string;
  readonly level: LogLevel;
  readonly text: string;
}

/** One plugin's latest lines, for the page. Each goes to the station's log too. */
export class PluginLog {
  readonly lines: LogLine[] = [];
  private secrets: readonly string[] = [];
  private readonly allowance = new TokenBucket(LINE_RATE);
  private isDropping = false;
  private serial = 0;

  constructor(
    private readonly file: string,
    private readonly log: Log,
    private readonly clock: Clock,
  ) {}

  /** Also as they look in JSON, in a URL, and printed line by line. */
  hide(secrets: readonly string[]): void {
    const forms = secrets.flatMap((secret) => [
      ...[secret, JSON.stringify(secret).slice(1, -1), ...secret.split("\n").map((line) => line.trim())],
      ...[encodeURIComponent(secret.toWellFormed()), `${new URLSearchParams({ "": secret })}`.slice(1)],
    ]);
    this.secrets = [...new Set(forms)].filter(Boolean).sort((a, b) => b.length - a.length);
  }

  /** What the plugin itself says. */
  say(text: string): void {
    const wasDropping = this.isDropping;
    this.isDropping = !this.allowance.take(this.clock.now());
    if (!this.isDropping) this.note("info", "plugin says", text);
    else if (!wasDropping) this.note("warn", "plugin says too much", "it says too much, so lines are dropped");
  }

  note(level: LogLevel, message: string, given: string): void {
    const text = this.fit(given);
    const line = { serial: this.serial++, time: new Date().toISOString(), level, text };
    if (this.lines.push(line) > KEPT_LINES) this.lines.shift();
    this.log(level, message, { plugin: this.file, text });
  }

  /** One line, with no secret in it. */
  fit(text: string): string {
    const masked = this.secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    return oneLine(masked, MAX_LINE_LENGTH);
  }
}
