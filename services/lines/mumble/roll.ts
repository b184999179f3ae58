import { createHash } from "node:crypto";
import { setBounded } from "../../common/bounded.ts";
import { fold, MAX_NAME_LENGTH, oneLine } from "../../common/text.ts";
import { ID_BYTES, type StationId } from "../../protocol/keys.ts";
import { MAX_REMOTES, type Trunk } from "../../protocol/schemas.ts";
import type { User } from "./directory.ts";

/** Which of a server's users the group knows of, and under which ids. */
export class Roll {
  /** The channel from which each was last heard, by session. It differs from ours for a whisper or a linked channel. */
  private readonly heard = new Map<number, number>();
  /** A cache. It cannot go stale, since a user who changes becomes a new object. */
  private readonly ids = new WeakMap<User, StationId>();

  /** `channel` is the group's. One person may be heard in two, and needs an id in each. */
  constructor(private readonly channel: string) {}

  /** From the certificate if there is one, so that a block outlasts a new name. Null stands for the server itself. */
  idOf(user: User | null): StationId {
    const work = (): StationId => {
      const who = user?.hash ? ["certificate", user.hash] : ["name", fold(user?.name ?? "")];
      const hash = createHash("sha256").update(JSON.stringify([fold(this.channel), ...who]));
      return hash.digest().toString("hex", 0, ID_BYTES);
    };
    return user ? this.ids.getOrInsertComputed(user, work) : work();
  }

  /** Returns whether that may change the list. */
  noteHeard({ session, channel }: User): boolean {
    const isNew = this.heard.get(session) !== channel;
    setBounded(this.heard, session, channel, MAX_REMOTES / 2);
    return isNew;
  }

  /** Those in our channel and those who were heard. If there are too many, those who were heard come first. */
  list(others: readonly User[], own: number | undefined): Trunk["users"] {
    const wasHeard = ({ session, channel }: User): boolean => this.heard.get(session) === channel;
    const present = others.filter((user) => user.channel === own && !wasHeard(user));
    const listed = [...others.filter(wasHeard), ...present].slice(0, MAX_REMOTES);
    return [...Map.groupBy(listed, (user) => this.idOf(user))]
      .map(([id, users]) => ({
        id,
        name: oneLine([...new Set(users.map(({ name }) => name))].join(" / "), MAX_NAME_LENGTH),
      }))
      .sort((a, b) => a.name.localeCompare(b.name));
  }
}
