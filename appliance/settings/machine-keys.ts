// The keys of holler.toml that are for the machine, and not for the station. They are never in the station's settings.
import * as v from "valibot";
import { Country, Ssid, WifiPassword } from "../../services/wifi/network.ts";
import { boolean, type Kind, type Written, WrongValue } from "./kinds.ts";

const MAX_SSH_KEYS = 16;
/** With no options in front, as those can name a command. */
export const SSH_KEY =
  /^(ssh-(ed25519|rsa)|(sk-)?ecdsa-sha2-[\w@.-]+|sk-ssh-ed25519@openssh\.com) [A-Za-z0-9+/]{40,2000}={0,2}( .{0,200})?$/;

/** Its errors never show the value. */
function checked(schema: v.GenericSchema<unknown, string>): Pick<Kind<string>, "parse"> {
  return {
    parse(written: Written): string {
      const { issues, output } = v.safeParse(schema, written);
      if (issues) throw new WrongValue(issues[0].message);
      return output;
    },
  };
}

function parseSshKeys(written: Written): string[] {
  const keys = (typeof written === "string" ? written.split("\n") : written).map((key) => key.trim()).filter(Boolean);
  if (keys.length > MAX_SSH_KEYS) throw new WrongValue(`lists ${keys.length} keys; the limit is ${MAX_SSH_KEYS}`);
  if (keys.every((key) => SSH_KEY.test(key))) return keys;
  throw new WrongValue("must list public keys, each the one line of a file such as id_ed25519.pub");
}

export const MACHINE_KINDS = {
  "wifi.ssid": checked(Ssid),
  "wifi.password": checked(WifiPassword),
  "wifi.country": checked(Country),
  "wifi.hidden": boolean,
  "ssh.keys": { parse: parseSshKeys },
};

export type MachineKey = keyof typeof MACHINE_KINDS;
export type MachineValues = { readonly [Name in MachineKey]?: ReturnType<(typeof MACHINE_KINDS)[Name]["parse"]> };

export function isMachineKey(name: string): name is MachineKey {
  return Object.hasOwn(MACHINE_KINDS, name);
}
