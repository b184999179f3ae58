import type { VoiceEvent } from "./messages.ts";

/** Emits an event only if it differs from the last one of its type. */
export class News {
  private readonly told = new Map<VoiceEvent["type"], VoiceEvent>();

  constructor(private readonly emit: (event: VoiceEvent) => void) {}

  tell(event: VoiceEvent): void {
    if (Bun.deepEquals(event, this.told.get(event.type))) return;
    this.told.set(event.type, event);
    this.emit(event);
  }
}
