import { Backoff } from "../backoff.ts";
import { messageOf } from "../errors.ts";
import type { AudioInput, AudioOutput, ReportFault } from "./device.ts";
import { GeneratedInput, NullOutput, SILENCE } from "./generated.ts";

const PAUSES = { firstMs: 250, longestMs: 500 };

/** Says that another device should be opened in place of the present one. */
type IsOutdated = (now: number) => boolean;

/** Keeps a device open. While it fails, it is retried, and a silent stand-in keeps the audio clock running. */
class Recovering<Device extends AudioInput | AudioOutput> {
  private device: Device | null = null;
  private readonly backoff = new Backoff(PAUSES);

  constructor(
    private readonly open: () => Device,
    private readonly standIn: Device,
    private readonly report: ReportFault,
    private readonly isOutdated?: IsOutdated,
  ) {}

  use<Result>(now: number, action: (device: Device) => Result): Result {
    if (!this.device && !this.backoff.isDue(now)) return action(this.standIn);
    try {
      if (this.device && this.isOutdated?.(now)) this.close();
      if (!this.device) {
        this.device = this.open();
        this.report(null);
      }
      return action(this.device);
    } catch (error) {
      this.close();
      this.backoff.fail(now);
      this.report(messageOf(error));
      if ("discard" in this.standIn) this.standIn.discard(now);
      return action(this.standIn);
    }
  }

  close(): void {
    this.device?.close();
    this.device = null;
  }
}

export function recoveringInput(open: () => AudioInput, report: ReportFault, isOutdated?: IsOutdated): AudioInput {
  const input = new Recovering(open, new GeneratedInput(SILENCE), report, isOutdated);
  return {
    read: (now, into) => input.use(now, (device) => device.read(now, into)),
    discard: (now) => input.use(now, (device) => device.discard(now)),
    close: () => input.close(),
  };
}

export function recoveringOutput(open: () => AudioOutput, report: ReportFault, isOutdated?: IsOutdated): AudioOutput {
  const output = new Recovering(open, new NullOutput(), report, isOutdated);
  return {
    dueAt: (now) => output.use(now, (device) => device.dueAt(now)),
    write: (now, frame) => output.use(now, (device) => device.write(now, frame)),
    close: () => output.close(),
  };
}
