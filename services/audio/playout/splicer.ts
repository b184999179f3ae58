import { FRAME_SAMPLES } from "../../../hal/audio/device.ts";
import { LONGEST_JUMP, type Stretcher } from "./stretcher.ts";
import type { Verdict } from "./timing.ts";

/** A frame is a pause if it is this far below the loudest so far, or below this level. */
const PAUSE_RATIO = 0.05;
const PAUSE_LEVEL = 0.002;
const ALIKE = 0.9;
/** Frames to wait for a pause, and then for a sound that repeats itself. Too little delay is the more urgent. */
const PATIENCE = { shorter: { pause: 100, alike: 300 }, longer: { pause: 10, alike: 30 } };
/** Speech then runs at most a fifth faster or slower. */
const FRAMES_BETWEEN_JUMPS = 5;
/** Drift flips the verdict to and fro before it settles, which must not restart the wait. */
const FORGET_AFTER_FRAMES = 50;

/** Chooses where a stream gains or loses time: in a pause if one comes, and otherwise where it is least heard. */
export class Splicer {
  private loudest = 0;
  private waited = 0;
  private content = 0;
  private sinceJump = 0;

  /** `decodeMore` adds a frame to the stretcher, and returns false if none has arrived. */
  constructor(
    private readonly stretcher: Stretcher,
    private readonly decodeMore: () => boolean,
  ) {}

  /** The jump for the next frame. */
  choose({ direction, pressing }: Verdict): number {
    const { stretcher } = this;
    const level = stretcher.levelAfter(0);
    this.loudest = Math.max(this.loudest, level);
    this.content = pressing ? 0 : this.content + 1;
    this.waited = this.content > FORGET_AFTER_FRAMES ? 0 : this.waited + Number(pressing);
    this.sinceJump++;
    const inPause = this.isPause(level) ? this.jumpInPause(direction) : 0;
    if (inPause !== 0 || !pressing) return inPause;

    const patience = direction > 0 ? PATIENCE.shorter : PATIENCE.longer;
    if (this.waited < patience.pause || this.sinceJump < FRAMES_BETWEEN_JUMPS) return 0;
    if (direction > 0 && stretcher.waiting < FRAME_SAMPLES + LONGEST_JUMP) this.decodeMore();
    const jump = stretcher.bestJump(direction);
    if (!jump || (jump.likeness < ALIKE && this.waited < patience.alike)) return 0;
    this.sinceJump = 0;
    return jump.samples;
  }

  /** It lands on the start of a frame, since a part of one in the stretcher is delay that guards against nothing. */
  private jumpInPause(direction: number): number {
    const { stretcher } = this;
    const jump = (stretcher.waiting % FRAME_SAMPLES) + direction * FRAME_SAMPLES;
    if (jump === 0 || (stretcher.waiting < jump + FRAME_SAMPLES && !this.decodeMore())) return 0;
    return this.isPause(stretcher.levelAfter(jump)) ? jump : 0;
  }

  private isPause(level: number): boolean {
    return level <= Math.max(PAUSE_LEVEL, this.loudest * PAUSE_RATIO);
  }
}
