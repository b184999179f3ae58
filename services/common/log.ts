import { quote } from "./text.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type LogFields = Readonly<Record<string, string | number | boolean | null>>;
export type LogEntry = LogFields & { readonly time: string; readonly level: LogLevel; readonly message: string };

/** The message is a fixed text; whatever varies, and all that users wrote, goes in the fields. */
export type Log = (level: LogLevel, message: string, fields?: LogFields) => void;

const KEPT_ENTRIES = 500;

/** Writes one JSON object a line, and keeps the latest for the web page. */
export class Logbook {
  readonly entries: LogEntry[] = [];
  private isKeeping = true;

  constructor(
    public threshold: LogLevel,
    private readonly write: (line: string, entry: LogEntry) => void,
  ) {}

  readonly log: Log = (level, message, fields) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(this.threshold)) return;
    const entry = { time: new Date().toISOString(), level, message, ...fields };
    if (this.isKeeping && this.entries.push(entry) > KEPT_ENTRIES) this.entries.shift();
    this.write(`${quote(entry)}\n`, entry);
  };

  /** For a factory reset. What the station logs as it stops is not kept either. */
  forget(): void {
    this.entries.length = 0;
    this.isKeeping = false;
  }

  /** A station starts. */
  open(threshold: LogLevel): void {
    this.threshold = threshold;
    this.isKeeping = true;
  }
}
