import type { Call, FromThread, ThreadEvent, ToThread } from "./thread-messages.ts";

/** A device that hangs must not keep the program from ending. */
const STOP_MS = 2000;

/** The main thread's handle on the audio thread. */
export class VoiceThread {
  private worker: Worker | null = null;
  private readonly waiting = new Map<number, (error: string | null) => void>();
  private serial = 0;

  constructor(
    private readonly onEvent: (event: ThreadEvent) => void,
    private readonly onCrash: (cause: string) => void,
  ) {}

  spawn(): void {
    this.worker = new Worker(new URL("./worker.ts", import.meta.url));
    this.worker.onmessage = ({ data }: MessageEvent<FromThread>): void => {
      if (data.type !== "done") {
        this.onEvent(data);
        return;
      }
      this.waiting.get(data.serial)?.(data.error);
      this.waiting.delete(data.serial);
    };
    this.worker.onerror = (event): void => {
      this.terminate();
      this.onCrash(event.message);
    };
  }

  /** Resolves once the thread has acted, with the reason if it could not. */
  call(call: Call): Promise<string | null> {
    if (!this.worker) return Promise.resolve("the station is not running");
    const message: ToThread = { serial: this.serial++, call };
    this.worker.postMessage(message, call.type === "trunk" ? [call.port] : []);
    return new Promise((resolve) => this.waiting.set(message.serial, resolve));
  }

  /** It does not resolve while the thread hangs. */
  async isRunning(): Promise<boolean> {
    return (await this.call({ type: "ping" })) === null;
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.terminate(), STOP_MS);
    await this.call({ type: "stop" });
    clearTimeout(timer);
    this.terminate();
  }

  private terminate(): void {
    this.worker?.terminate();
    this.worker = null;
    for (const resolve of this.waiting.values()) resolve("the audio thread has stopped");
    this.waiting.clear();
  }
}
