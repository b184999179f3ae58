import type { Directory, User } from "./directory.ts";
import type { Message } from "./framing.ts";
import type { Control } from "./messages.ts";
import { entryDenialOf } from "./refusals.ts";

/** Soon enough for a right that was granted meanwhile, and too slow to wrestle with a moderator. */
const ASK_AGAIN_MS = 15_000;

/** Keeps us in the channel that a path names. A house must not be heard in any other, wherever the server puts it. */
export class Placement {
  isPlaced = false;
  /** Why not, once that is known. */
  fault: string | null = null;
  private asked: { readonly channel: number; readonly at: number } | null = null;
  private existed = false;

  constructor(
    private readonly path: string,
    private readonly directory: Directory,
    private readonly send: (message: Message) => void,
  ) {}

  onDenied(denial: Control<"permissionDenied">): void {
    if (!this.isPlaced) this.fault = entryDenialOf(denial, this.path);
  }

  /** For each change of the tree or of `self`, and now and then. */
  check(now: number, self: User): void {
    const { path, directory, asked, isPlaced: wasPlaced } = this;
    const channel = path === "" ? self.channel : directory.find(path)?.id;
    this.isPlaced = channel === self.channel;
    this.existed ||= channel !== undefined;
    if (this.isPlaced) {
      this.fault = null;
    } else if (channel === undefined) {
      this.asked = null;
      this.fault = this.existed ? `the channel ${path} has gone from the server` : `the server has no channel ${path}`;
    } else if (wasPlaced) {
      this.asked = { channel, at: now };
      this.fault = `this station was moved to ${directory.pathOf(self.channel)}; it is silent there, and will go back to ${path}`;
    } else if (asked?.channel !== channel || now - asked.at >= ASK_AGAIN_MS) {
      if (asked?.channel === channel) this.fault ??= entryDenialOf({}, path);
      this.asked = { channel, at: now };
      this.send({ type: "userState", session: self.session, channel });
    }
  }
}
