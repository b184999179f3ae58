import type { StationId } from "../../protocol/keys.ts";
import type { BrokerSettings } from "../../protocol/schemas.ts";

export type Prefixes = Pick<BrokerSettings, "prefix" | "discoveryPrefix">;

export class Topics {
  readonly availability: string;
  readonly state: string;
  readonly event: string;
  /** These two are null with discovery off. */
  readonly discovery: string | null;
  readonly birth: string | null;
  private readonly base: string;

  constructor(id: StationId, { prefix, discoveryPrefix }: Prefixes) {
    this.base = `${prefix}/${id}`;
    this.availability = `${this.base}/availability`;
    this.state = `${this.base}/state`;
    this.event = `${this.base}/event`;
    this.discovery = discoveryPrefix === "" ? null : `${discoveryPrefix}/device/holler_${id}/config`;
    this.birth = discoveryPrefix === "" ? null : `${discoveryPrefix}/status`;
  }

  get subscriptions(): string[] {
    return [this.command("+"), ...(this.birth ? [this.birth] : [])];
  }

  get retained(): string[] {
    return [...(this.discovery ? [this.discovery] : []), this.state, this.availability];
  }

  command(thing: string): string {
    return `${this.base}/${thing}/set`;
  }

  /** Null if it is no command of this station. */
  thingOf(topic: string): string | null {
    const thing = topic.split("/").at(-2) ?? "";
    return topic === this.command(thing) ? thing : null;
  }
}
