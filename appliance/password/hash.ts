// Turns a plain `web.password` into its owner. It only reads the data directory, so root can use it too.
import { hkdfSync } from "node:crypto";
import { join } from "node:path";
import * as v from "valibot";
import { parseJson } from "../../services/common/json.ts";
import { authorityFrom, groupSaltOf, unlock } from "../../services/house/owner.ts";
import { AccessFile } from "../../services/interfaces/web/access/access.ts";
import type { Owner } from "../../services/protocol/house.ts";
import { deriveGroupKey, KEY_BYTES } from "../../services/protocol/keys.ts";
import { readRegular } from "../../services/system/storage/damage.ts";
import { configuredBy, PairingFile } from "../../services/system/storage/pairings.ts";

/** Stations that have no group yet cannot agree on a salt, so all of them use this one. */
const FIXED_SALT = groupSaltOf("none");

async function peek<Content>(path: string, schema: v.GenericSchema<unknown, Content>): Promise<Content | null> {
  const bytes = await readRegular(path).catch(() => null);
  const parsed = v.safeParse(schema, parseJson(bytes?.toString() ?? ""));
  return parsed.success ? parsed.output : null;
}

async function saltFor(passphrase: string, dataDirectory: string): Promise<string> {
  const passphraseKey = passphrase === "" ? null : await deriveGroupKey(passphrase);
  const stored = await peek(join(dataDirectory, "pairing.json"), PairingFile);
  const paired = stored?.pairings.find(({ configured }) => configured === configuredBy(passphraseKey))?.keyring;
  const firstKey = paired?.key ?? passphraseKey?.toHex();
  return firstKey ? groupSaltOf(firstKey) : FIXED_SALT;
}

/** The password that was last taken keeps its salt, so that it does not look new once the station has joined a group. */
export async function ownerFor(password: string, passphrase: string, dataDirectory: string): Promise<Owner> {
  const taken = (await peek(join(dataDirectory, "access.json"), AccessFile))?.configured;
  if (taken && (await unlock(taken, password))) return taken;
  const salt = await saltFor(passphrase, dataDirectory);
  return { salt, key: (await authorityFrom(password, salt)).key };
}

/** The first key of the group that cards with this owner and no passphrase form. */
export function firstKeyOf({ key }: Owner): Buffer {
  return Buffer.from(hkdfSync("sha256", Buffer.from(key, "hex"), "", "holler owner group 1", KEY_BYTES));
}
