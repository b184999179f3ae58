import type { User } from "./directory.ts";
import type { Message } from "./framing.ts";
import { TARGET } from "./messages.ts";

/** Those between the channel and the loopback. */
const TARGET_IDS = 30;

/**
 * Tells the server whom a whisper is for. Speech by UDP can overtake that, so new listeners get an id that means
 * nobody yet, and never the one of the listeners before.
 */
export class Whispers {
  private id = 0;
  private sessions: readonly number[] = [];

  constructor(private readonly send: (message: Message) => void) {}

  targetFor(users: readonly User[]): number {
    const sessions = users.map(({ session }) => session);
    if (Bun.deepEquals(sessions, this.sessions)) return this.id;
    if (this.id > 0) this.send({ type: "voiceTarget", id: this.id });
    [this.id, this.sessions] = [(this.id % TARGET_IDS) + 1, sessions];
    this.send({ type: "voiceTarget", id: this.id, targets: [TARGET.encode({ sessions })] });
    return this.id;
  }
}
