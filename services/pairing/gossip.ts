import type { Group } from "../group/group.ts";
import { encodeMessage } from "../group/messages.ts";
import { memberOf } from "../group/roster.ts";
import type { StationId } from "../link/keys.ts";
import type { Link } from "../link/link.ts";
import type { Keyring } from "./keyring.ts";

const GOSSIP_MS = 1000;

/** Passes on, through the mixer, which members are off. Any station can then make a removal that keeps them in. */
export class Gossip {
  private told = new Map<StationId, string>();
  private dueAt = 0;

  constructor(
    private readonly link: Link,
    private readonly group: Group,
  ) {}

  advance(now: number, { members, removals }: Keyring): void {
    if (now < this.dueAt) return;
    this.dueAt = now + GOSSIP_MS;
    const { mixer, roster } = this.group;
    const { link, told } = this;
    const absent = members.filter(({ id }) => !memberOf(roster, id));
    this.told = new Map();
    if (absent.length === 0) return;
    const news = Bun.hash(`${removals.length} ${absent.map(({ id }) => id)}`);
    for (const { id, visit } of roster.members) {
      if (id === link.self || (mixer !== link.self && id !== mixer)) continue;
      const key = `${visit} ${news}`;
      const post = (): boolean => link.post(now, id, encodeMessage({ type: "members", members: absent }));
      if (told.get(id) === key || (link.isLinked(id) && post())) this.told.set(id, key);
    }
  }
}
