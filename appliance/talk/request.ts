// What the command line of `holler talk` asks for.
import { INPUT_FORMS, parseDeviceName } from "../../hal/audio/device-name.ts";
import { messageOf } from "../../hal/errors.ts";
import { truthOf } from "../../services/common/text.ts";
import { parseServerUrl } from "../../services/lines/mumble/url.ts";
import { type Arguments, defaultDataDirectory, expectNoMore, UsageError } from "../arguments.ts";
import { type SettingsFile, settingsFileFor } from "../settings/file.ts";

const SHORT_FLAGS = new Map([
  ["input-device", "audio.input"],
  ["output-device", "audio.output"],
  ["log-file", "talk.log_file"],
  ["max-events", "talk.max_events"],
]);

export interface Request {
  /** The Mumble server's URL. Null means to join the group, and empty means to use mumble.url. */
  readonly server: string | null;
  readonly file: SettingsFile;
  readonly dataDirectory: string;
  readonly testTone: boolean;
  readonly listDevices: boolean;
}

/** Adds the prefix to a bare device name: `alsa:` if it looks like an ALSA name, and otherwise `card:`. */
function deviceOf(name: string): string {
  if (parseDeviceName(name, INPUT_FORMS)) return name;
  return /:|^(default|pulse|pipewire|jack)$/.test(name) ? `alsa:${name}` : `card:${name}`;
}

function serverOf(word: string | undefined): string | null {
  if (word === undefined || word === "mumble") return word ? "" : null;
  // The word is not shown, as it may hold a password.
  if (!/^mumble:\/\//i.test(word))
    throw new UsageError("talk takes a server as mumble://user@host/Channel, or nothing for the group");
  try {
    parseServerUrl(word);
  } catch (error) {
    throw new UsageError(messageOf(error).replace("mumble.url", "the URL"));
  }
  return word;
}

function isOn(name: string, value = "false"): boolean {
  const truth = truthOf(value);
  if (truth === undefined) throw new UsageError(`--${name} takes no value`);
  return truth;
}

export function requestOf({ words: [word, ...words], flags }: Arguments): Request {
  expectNoMore("talk", { words });
  const {
    config,
    "data-dir": dataDirectory = defaultDataDirectory(),
    "test-tone": tone,
    "list-devices": list,
    ...rest
  } = flags;
  const overrides = Object.entries(rest).map(([name, value]) => [
    SHORT_FLAGS.get(name) ?? name,
    SHORT_FLAGS.get(name)?.startsWith("audio.") ? deviceOf(value) : value,
  ]);
  return {
    server: serverOf(word),
    file: settingsFileFor(config, dataDirectory, Object.fromEntries(overrides)),
    dataDirectory,
    testTone: isOn("test-tone", tone),
    listDevices: isOn("list-devices", list),
  };
}
