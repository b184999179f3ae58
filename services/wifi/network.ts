// A Wi-Fi network, and the rules for its name and password.
import * as v from "valibot";

const MAX_SSID_BYTES = 32;

/** The station's own, on its set-up hotspot. The image's holler-hotspot.service has it too. */
export const HOTSPOT_ADDRESS = "192.168.74.1";

const text = v.string("must be a string");

export const Ssid = v.pipe(
  text,
  v.nonEmpty("must not be empty"),
  v.maxBytes(MAX_SSID_BYTES, `is longer than ${MAX_SSID_BYTES} bytes, which no network's name is`),
);
/** Empty for an open network. Raspberry Pi Imager gives the key that a password stands for, in 64 hex digits. */
export const WifiPassword = v.pipe(
  text,
  v.check(
    (password) => /^([0-9a-f]{64})?$/i.test(password) || isPassphrase(password),
    "must have 8 to 63 characters, or none for an open network",
  ),
);
export const Country = v.pipe(
  text,
  v.trim(),
  v.toUpperCase(),
  v.transform((code) => (code === "UK" ? "GB" : code)),
  v.regex(/^[A-Z]{2}$/, "must be a country's two letters, such as GB or US"),
);

function isPassphrase(password: string): boolean {
  const bytes = Buffer.byteLength(password);
  return bytes >= 8 && bytes <= 63 && !/\p{Cc}/u.test(password);
}

export const WifiNetwork = v.object({ ssid: Ssid, password: WifiPassword, hidden: v.boolean() });
export type WifiNetwork = v.InferOutput<typeof WifiNetwork>;

/** With no password, a known network keeps its own, and any other is open. */
export const WifiChoice = v.strictObject({
  ssid: Ssid,
  password: v.optional(WifiPassword),
  hidden: v.optional(v.boolean("must be true or false")),
  country: v.optional(Country),
});
export type WifiChoice = v.InferOutput<typeof WifiChoice>;

export const Sighting = v.object({
  ssid: v.string(),
  /** 0 to 100. */
  signal: v.number(),
  security: v.picklist(["open", "wpa2", "wpa3", "unsupported"]),
});
export type Sighting = v.InferOutput<typeof Sighting>;

const JOIN_FAILURES = ["wrong password", "not found", "no address", "failed"] as const;
export type JoinFailure = (typeof JOIN_FAILURES)[number];

export const WifiView = v.object({
  mode: v.picklist(["no adapter", "idle", "joining", "joined", "hotspot"]),
  /** The network that is in use, being joined, or wanted. */
  ssid: v.nullable(v.string()),
  country: v.nullable(v.string()),
  failure: v.nullable(v.object({ ssid: v.string(), cause: v.picklist(JOIN_FAILURES), message: v.string() })),
  sightings: v.array(Sighting),
});
export type WifiView = v.InferOutput<typeof WifiView>;

export interface Hotspot {
  readonly name: string;
  readonly password: string;
}

export function isOnHotspot(address: string): boolean {
  return address.startsWith(HOTSPOT_ADDRESS.replace(/\d+$/, ""));
}
