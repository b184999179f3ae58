import { KEYS, type Key, type Service, type Settings, settingOf } from "./schema.ts";

export function changedKeys(before: Settings, after: Settings): Key[] {
  return KEYS.filter((key) => !Bun.deepEquals(before[key], after[key]));
}

/** What a running station's parts are told when its settings change. */
export class Change {
  readonly changed: readonly Key[];

  constructor(
    readonly before: Settings,
    readonly settings: Settings,
    /** The keys that the request named, even if it gave them the value that they had. */
    readonly named: readonly Key[] = [],
  ) {
    this.changed = changedKeys(before, settings);
  }

  sets(key: Key): boolean {
    return this.changed.includes(key) || this.named.includes(key);
  }

  restarts(service: Service): boolean {
    return this.changed.some((key) => settingOf(key).restarts === service);
  }
}
