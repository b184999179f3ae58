import type { HookPoint } from "../../../engine/audio/hook.ts";
import type { About, News } from "../messages.ts";

/** A loaded plugin of either kind. */
export interface Loaded {
  readonly about: About;
  readonly points: readonly HookPoint[];
  init(): unknown;
  /** It is called from the moment of loading. No hook may run before `init` has ended. */
  hear(news: News): void;
  startHooks(): void;
  shutdown(): unknown;
}

/** It says why a file is no plugin that this release can run. */
export class Unfit extends Error {}
