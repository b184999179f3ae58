import { encodeMessage, type Message } from "../../protocol/messages.ts";
import type { Group } from "../group/group.ts";
import { memberOf } from "../group/roster.ts";
import type { Link } from "../link/link.ts";
import type { Keyring } from "./keyring.ts";

const GOSSIP_MS = 1000;

/**
 * Passes on, through the mixer, the group's broker and which members are off. Any station can then make a removal that
 * keeps those in.
 */
export class Gossip {
  private told = new Set<string>();
  private dueAt = 0;

  constructor(
    private readonly link: Link,
    private readonly group: Group,
  ) {}

  advance(now: number, { members, removals, broker }: Keyring): void {
    if (now < this.dueAt) return;
    this.dueAt = now + GOSSIP_MS;
    const { mixer, roster } = this.group;
    const { link, told } = this;
    const absent = members.filter(({ id }) => !memberOf(roster, id));
    const news = new Map<string | number | bigint, Message>();
    if (absent.length > 0)
      news.set(Bun.hash(`${removals.length} ${absent.map(({ id }) => id)}`), { type: "members", members: absent });
    if (broker) news.set(`${broker.revision} ${broker.by}`, { type: "broker", broker });
    this.told = new Set();
    for (const { id, visit } of roster.members) {
      if (id === link.self || (mixer !== link.self && id !== mixer)) continue;
      for (const [name, message] of news) {
        const key = `${id} ${visit} ${name}`;
        if (told.has(key) || (link.isLinked(id) && link.post(now, id, encodeMessage(message)))) this.told.add(key);
      }
    }
  }
}
