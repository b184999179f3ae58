import type { VoiceEvent } from "./messages.ts";

/** Tells the intercom how a part of the engine stands, but only when that has changed. */
export class News {
  private readonly told = new Map<VoiceEvent["type"], VoiceEvent>();

  constructor(private readonly emit: (event: VoiceEvent) => void) {}

  tell(event: VoiceEvent): void {
    if (Bun.deepEquals(event, this.told.get(event.type))) return;
    this.told.set(event.type, event);
    this.emit(event);
  }
}
