import { type AudioInput, type AudioOutput, FRAME_SAMPLES, SAMPLE_RATE } from "../../../hal/audio/device.ts";
import { type SelfTestResult, ToneProbe } from "./tone-probe.ts";

/** Runs the probe on a microphone and a speaker that nothing else uses. */
export class SelfTest {
  private readonly probe: ToneProbe;
  private readonly captured = new Float32Array(SAMPLE_RATE);
  private readonly frame = new Float32Array(FRAME_SAMPLES);
  private tones: Float32Array = new Float32Array(0);

  constructor(
    now: number,
    private readonly input: AudioInput,
    private readonly output: AudioOutput,
  ) {
    this.probe = new ToneProbe(now, (tones) => {
      this.tones = tones;
    });
    input.discard(now);
  }

  /** Call it every few milliseconds, until it gives the result. */
  advance(now: number): SelfTestResult | null {
    const { probe, captured, frame, output } = this;
    probe.hear(captured.subarray(0, this.input.read(now, captured)));
    while (output.dueAt(now) <= now) {
      frame.fill(0).set(this.tones.subarray(0, FRAME_SAMPLES));
      this.tones = this.tones.subarray(FRAME_SAMPLES);
      output.write(now, frame);
    }
    return probe.advance(now);
  }
}
