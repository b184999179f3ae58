import type { Board } from "../hal/board.ts";
import type { Logbook } from "../services/common/log.ts";
import type { Certificate } from "../services/system/storage/certificate.ts";
import type { Neighbours, StationSystem } from "./installed/system.ts";
import type { SettingsFile } from "./settings/file.ts";
import type { Settings } from "./settings/schema.ts";

export interface StationOptions {
  /** What `file` says at the start. */
  readonly settings: Settings;
  readonly file: SettingsFile;
  readonly dataDirectory: string;
  /** A second folder of plugins. */
  readonly morePlugins?: string;
  readonly logbook: Logbook;
  createBoard(settings: Settings): Board;
  /** The audio thread has died, and the station is of no more use. */
  onCrash(cause: string): void;
  /** After a restore or a reset, or when asked, the station must be stopped, and a new one started. */
  onRestart(): void;
  /** If given, it stands in for the speaker, and `speak` for the microphone. */
  onSound?(samples: Int16Array): void;
  /** One person's client for the server in `mumble.url`. It opens no port, and uses no group's key. */
  readonly solo?: { readonly certificate: Certificate | null };
  /** Whether the state has the speaker's level. */
  readonly metered?: boolean;
  /** Gives the settings to run with, for those that the file has. */
  adapt?(settings: Settings): Settings;
  /** For a station that systemd runs from the .deb or the image. */
  createSystem?(station: Neighbours): StationSystem;
}
