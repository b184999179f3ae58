import type { User } from "./directory.ts";
import type { Message } from "./framing.ts";
import { TARGET } from "./messages.ts";

/** Whispers use the voice targets 1 to 30. Target 0 is the channel, and 31 the server's loopback. */
const TARGET_IDS = 30;

/**
 * Tells the server whom a whisper is for. Speech by UDP can overtake that message, so each new set of listeners gets
 * an unused target id. With the previous id, the first packets could reach the previous listeners.
 */
export class Whispers {
  private id = 0;
  private sessions: readonly number[] = [];

  constructor(private readonly send: (message: Message) => void) {}

  targetFor(users: readonly User[]): number {
    const sessions = users.map(({ session }) => session);
    if (Bun.deepEquals(sessions, this.sessions)) return this.id;
    if (this.id > 0) this.send({ type: "voiceTarget", id: this.id });
    this.id = (this.id % TARGET_IDS) + 1;
    this.sessions = sessions;
    this.send({ type: "voiceTarget", id: this.id, targets: [TARGET.encode({ sessions })] });
    return this.id;
  }
}
