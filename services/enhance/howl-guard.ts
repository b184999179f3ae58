import { FRAME_MS } from "../../hal/audio/device.ts";
import { ramp, rms } from "../audio/dsp.ts";
import { likeness, remains, Spectrum } from "./spectrum.ts";

const STEP_FRAMES = 5;
/** A sound is suspect if it keeps its frequencies for longer than a vowel does, and fades slower than a room's echo. */
const SUSPECT = { steps: 7, likeness: 0.6, remains: 0.1, level: 0.005 };
const CUT_DB = 6;
const STEPS_PER_CUT = 4;
const MAX_CUTS = 5;
/** A sound that falls to this share of its power after a cut came from our own microphone. */
const FED_BACK = 0.25;
/** In time on air. The other station may have been a phone, which has left the room. */
const RECOVERY_DB_PER_FRAME = FRAME_MS / 30_000;

interface Trial {
  readonly sound: Float32Array;
  readonly ceilingBefore: number;
  steps: number;
}

/**
 * Stops the howl of a microphone that hears another station's speaker. It cuts the gain when a sound rings on. If the
 * sound then fades, it was feedback, and the gain stays below that ceiling; if not, it was a bell or a hum.
 */
export class HowlGuard {
  private readonly spectrum = new Spectrum();
  private ceilingDb = Number.POSITIVE_INFINITY;
  private trim = 1;
  private frames = 0;
  private steady: { readonly sound: Float32Array; steps: number } | null = null;
  private trial: Trial | null = null;
  private innocent: Float32Array | null = null;

  /** Takes the microphone's sound before any gain. */
  hear(frame: Float32Array): void {
    this.spectrum.add(frame);
  }

  /** Holds `frame`, which has had `gainDb` added, to the ceiling. */
  apply(frame: Float32Array, gainDb: number): void {
    this.ceilingDb += RECOVERY_DB_PER_FRAME;
    if (++this.frames % STEP_FRAMES === 0) {
      const sound = this.spectrum.powers();
      if (this.trial) this.judge(this.trial, sound);
      else if (this.ringsOn(sound, rms(frame) * this.trim)) this.accuse(sound, gainDb);
    }
    const trim = Math.min(1, 10 ** ((this.ceilingDb - gainDb) / 20));
    ramp(frame, this.trim, trim);
    this.trim = trim;
  }

  /** The talk has ended. */
  rest(): void {
    this.spectrum.clear();
    [this.steady, this.trial] = [null, null];
  }

  private ringsOn(sound: Float32Array, level: number): boolean {
    const { steady, innocent } = this;
    const lasts =
      steady && likeness(steady.sound, sound) >= SUSPECT.likeness && remains(steady.sound, sound) >= SUSPECT.remains;
    if (level < SUSPECT.level || (innocent && likeness(innocent, sound) >= SUSPECT.likeness)) this.steady = null;
    else if (!lasts) this.steady = { sound, steps: 0 };
    else return ++steady.steps >= SUSPECT.steps;
    return false;
  }

  private accuse(sound: Float32Array, gainDb: number): void {
    this.trial = { sound, ceilingBefore: this.ceilingDb, steps: 0 };
    this.steady = null;
    this.ceilingDb = Math.min(this.ceilingDb, gainDb) - CUT_DB;
  }

  private judge(trial: Trial, sound: Float32Array): void {
    if (remains(trial.sound, sound) < FED_BACK) this.trial = null;
    else if (++trial.steps >= MAX_CUTS * STEPS_PER_CUT) {
      [this.ceilingDb, this.innocent, this.trial] = [trial.ceilingBefore, trial.sound, null];
    } else if (trial.steps % STEPS_PER_CUT === 0) this.ceilingDb -= CUT_DB;
  }
}
