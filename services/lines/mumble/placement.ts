import type { Directory, User } from "./directory.ts";
import type { Message } from "./framing.ts";
import type { Control } from "./messages.ts";
import { entryDenialOf } from "./refusals.ts";

/** How often we ask to enter: soon after a permission is granted, but too seldom to fight a moderator who moves us. */
const ASK_AGAIN_MS = 15_000;

/**
 * Keeps us in the channel that a path names. A house must not be heard in any other, wherever the server puts it.
 * A person at a terminal can see where they are, so after the first try `roam` lifts that rule for them.
 */
export class Placement {
  isPlaced = false;
  /** Why not, once that is known. */
  fault: string | null = null;
  /** The channel, or why there is none. */
  private target: number | string;
  private asked: { readonly channel: number; readonly at: number } | null = null;

  constructor(
    private path: string,
    private readonly directory: Directory,
    private readonly send: (message: Message) => void,
  ) {
    this.target = `the server has no channel ${path}`;
  }

  /** From now on, any channel is the right one. Returns why we were not in that of the path, if we were not. */
  roam(): string | null {
    const { fault } = this;
    this.path = "";
    this.fault = null;
    this.isPlaced = true;
    return fault;
  }

  onDenied(denial: Control<"permissionDenied">): void {
    if (!this.isPlaced) this.fault = entryDenialOf(denial, this.path);
  }

  /** Finds the channel in a new tree. One that was found is kept, so that nobody can lure us into a look-alike. */
  aim(): void {
    const { path, directory, target } = this;
    if (typeof target === "number" && directory.matching(path).some(({ id }) => id === target)) return;
    const found = directory.find(path);
    if (found.length === 1) this.target = found[0].id;
    else if (found.length > 1) this.target = `the server has several channels that are spelt like ${path}`;
    else if (typeof target === "number") this.target = `the channel ${path} has gone from the server`;
  }

  /** Asks to enter the channel if we are outside it. Call it after `aim`, when `self` changes, and now and then. */
  check(now: number, self: User): void {
    const { path, directory, asked, isPlaced: wasPlaced } = this;
    const channel = path === "" ? self.channel : this.target;
    this.isPlaced = channel === self.channel;
    if (this.isPlaced) {
      this.fault = null;
    } else if (typeof channel === "string") {
      this.asked = null;
      this.fault = channel;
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
