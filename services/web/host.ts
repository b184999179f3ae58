// What the web service needs from the station around it.
import type { Clock } from "../../hal/clock.ts";
import type { Announcer } from "../announce/announcer.ts";
import type { ConnectionFault } from "../common/connection.ts";
import type { Log, LogEntry } from "../common/log.ts";
import type { FoundBroker } from "../discovery/servers.ts";
import type { SystemView } from "../helper/view.ts";
import type { EventLog } from "../intercom/event-log.ts";
import type { Intercom } from "../intercom/intercom.ts";
import type { Panel } from "../panel/panel.ts";
import type { Plugins } from "../plugins/plugins.ts";
import type { Contents } from "../storage/backup.ts";
import type { WifiChoice } from "../wifi/network.ts";
import type { Access } from "./access/access.ts";
import type { Diagnostics, Field, Greeting } from "./answers.ts";
import type { Guests } from "./guests.ts";

/** A method that cannot do as it is asked throws `Refused`. */
export interface Administration {
  /** Nested, with secrets masked. */
  config(): object;
  form(): Field[];
  /** Resolves once the change is on the card, and in effect. */
  patchConfig(changes: Readonly<Record<string, unknown>>): Promise<void>;
  /** Changes the channel in `mumble.url`, whose password a page does not have. */
  linkTo(path: string): Promise<void>;
  diagnostics(): Diagnostics;
  logs(): readonly LogEntry[];
  backUp(): Promise<Contents>;
  /** These two resolve just before the station restarts. */
  restore(contents: Contents): Promise<void>;
  reset(): Promise<void>;
}

export interface Automation {
  readonly announcer: Announcer;
  findBrokers(): Promise<FoundBroker[]>;
  /** What is not given is as in the settings. Resolves with null if it works. */
  tryBroker(given: { readonly url?: string; readonly ca?: string }): Promise<ConnectionFault | null>;
}

/** The machine around an installed station. A method that cannot do as it is asked throws `Refused`. */
export interface System {
  view(): SystemView;
  joinWifi(choice: WifiChoice): Promise<void>;
  askFor(action: "reboot" | "wifi/forget" | "wifi/scan"): Promise<void>;
  upload(place: URLSearchParams, piece: Uint8Array): Promise<void>;
  install(): Promise<void>;
}

export interface Host {
  readonly intercom: Intercom;
  readonly panel: Panel;
  readonly events: EventLog;
  readonly guests: Guests;
  readonly access: Access;
  readonly admin: Administration;
  readonly automation: Automation;
  readonly plugins: Plugins;
  readonly system?: System;
  readonly clock: Clock;
  readonly log: Log;
  readonly hasPanel: boolean;
  token(): string;
  allowedHosts(): readonly string[];
  https(): Greeting["https"];
  /** Resolves once the keyring is on the card, or with the reason why it is not. */
  keyringSaved(): Promise<string | null>;
  /** For a station with no screen. Null takes the code away. */
  showClaimCode(code: string | null): void;
}
