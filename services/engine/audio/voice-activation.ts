import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";
import { rms } from "./dsp.ts";

/** Loud frames in a row that start a talk. A click or a knock is shorter. */
const ONSET_FRAMES = 5;
/** Quiet frames in a row that end a talk. A pause between words is shorter. */
export const END_FRAMES = 80;
/** Frames kept from before the talk opens: its onset, a soft consonant, and the wait for the intercom's answer. */
const LEAD_IN_FRAMES = 20;
/** Frames ignored after the speaker sounds, for the sound card's delay and the room's echo. */
const ECHO_FRAMES = 30;

/** Says when someone speaks at the station. It only asks for a press: the intercom decides, and lights the lamp. */
export class VoiceActivation {
  private readonly recent = Array.from({ length: LEAD_IN_FRAMES }, () => new Float32Array(FRAME_SAMPLES));
  private stored = 0;
  private speaking = false;
  private told = false;
  /** Frames in a row that disagree with `speaking`. */
  private contrary = 0;
  private echo = 0;

  constructor(
    private readonly threshold: number,
    private readonly onChange: (speaking: boolean) => void,
  ) {}

  /** Ignores the microphone while our speaker sounds, or two stations would trigger each other for ever. */
  noteOwnSound(): void {
    this.echo = ECHO_FRAMES;
  }

  hear(frame: Float32Array, onAir: boolean): void {
    const masked = this.echo-- > 0;
    if (masked || onAir) this.stored = 0;
    else this.recent[this.stored++ % LEAD_IN_FRAMES].set(frame);
    const loud = !masked && rms(frame) >= this.threshold;
    this.contrary = loud === this.speaking ? 0 : this.contrary + 1;
    if (this.contrary < (this.speaking ? END_FRAMES : ONSET_FRAMES)) return;
    this.speaking = loud;
    this.contrary = 0;
  }

  report(): void {
    if (this.told === this.speaking) return;
    this.told = this.speaking;
    this.onChange(this.speaking);
  }

  /** The latest frames that were not on air, oldest first. They are valid until the next `hear`. */
  takeLeadIn(): Float32Array[] {
    const { stored } = this;
    const count = Math.min(stored, LEAD_IN_FRAMES);
    this.stored = 0;
    return Array.from({ length: count }, (_, index) => this.recent[(stored - count + index) % LEAD_IN_FRAMES]);
  }
}
