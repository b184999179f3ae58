// All that passes between the trunk's keeper and its thread.
import type { JitterBounds } from "../audio/playout/margin.ts";
import type { ConnectionFault } from "../common/connection.ts";
import type { Trunk } from "../group/schemas.ts";
import type { Login, Switches } from "../mumble/client.ts";
import type { Errand } from "../mumble/errands.ts";
import type { ServerUrl } from "../mumble/url.ts";
import type { ServerView } from "../mumble/view.ts";

/** One try at a server. */
export interface Order {
  readonly url: ServerUrl;
  readonly fingerprint: string;
  readonly ca: string;
  readonly login: Login;
  /** The group's. */
  readonly channel: string;
  readonly jitter: JitterBounds;
  readonly bitrate: number;
  readonly switches: Switches;
}

export interface Standing {
  /** Whether the trunk is in its Mumble channel, and whether it may speak there. */
  readonly isPlaced: boolean;
  readonly isHeard: boolean;
  readonly fault: string | null;
  readonly users: Trunk["users"];
  readonly server: ServerView | null;
}

export interface Ending {
  readonly cause: ConnectionFault["cause"];
  readonly fault: string;
  /** The fingerprint of a certificate that was refused. */
  readonly unknown: string | null;
  /** Another user name might work. */
  readonly isClash: boolean;
}

export type Report =
  | ({ readonly type: "standing" } & Standing)
  | ({ readonly type: "ended" } & Ending)
  | { readonly type: "answer"; readonly ticket: number; readonly refusal: string | null };

/** The way to a server. After a hang-up or another call, nothing more is reported of the one before. */
export interface Line {
  call(order: Order, onReport: (report: Report) => void): void;
  setSwitches(switches: Switches): void;
  /** The answer is a report with the same `ticket`. */
  ask(ticket: number, errand: Errand): void;
  hangUp(): void;
}
