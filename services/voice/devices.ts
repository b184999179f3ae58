import type { AudioInput, AudioOutput } from "../../hal/audio/device.ts";
import { GeneratedInput, NullOutput, SILENCE } from "../../hal/audio/generated.ts";
import { StreamedInput, StreamedOutput } from "../../hal/audio/streamed.ts";
import { openSound } from "./sound.ts";
import type { Samples, SoundEvent, ThreadSetup } from "./thread-messages.ts";

function none(): { input: AudioInput; output: AudioOutput } {
  return { input: new GeneratedInput(SILENCE), output: new NullOutput() };
}

/** The engine's microphone and speaker. What is behind them can be exchanged while it runs. */
export class Devices {
  private current = none();

  readonly input: AudioInput = {
    read: (now, into) => this.current.input.read(now, into),
    discard: (now) => this.current.input.discard(now),
    close: () => this.current.input.close(),
  };
  readonly output: AudioOutput = {
    dueAt: (now) => this.current.output.dueAt(now),
    write: (now, frame) => this.current.output.write(now, frame),
    close: () => this.current.output.close(),
  };

  constructor(private readonly tell: (event: SoundEvent | Samples) => void) {}

  /** The old ones are closed first, as the new ones may be the same card. */
  async open(setup: ThreadSetup["sound"]): Promise<void> {
    await this.close();
    for (const part of ["input", "output", "amplifier"] as const) this.tell({ type: "fault", part, fault: null });
    const send = (samples: Int16Array): void => this.tell({ type: "samples", samples });
    this.current =
      setup === "streamed"
        ? { input: new StreamedInput(), output: new StreamedOutput(send) }
        : await openSound(setup, this.tell);
  }

  stream(samples: Int16Array): void {
    if (this.current.input instanceof StreamedInput) this.current.input.push(samples);
  }

  async close(): Promise<void> {
    const { input, output } = this.current;
    this.current = none();
    input.close();
    await output.close();
  }
}
