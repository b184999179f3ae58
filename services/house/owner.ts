// The owner's authority: an Ed25519 key that comes from the password. Stations keep only its public half.
import { createHash, createPrivateKey, createPublicKey, type KeyObject, randomBytes, sign, verify } from "node:crypto";
import type { Owner } from "../protocol/house.ts";
import { stretch } from "../protocol/keys.ts";

// The DER around a raw Ed25519 key (RFC 8410): node:crypto takes no bare ones.
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");
const SPKI_PREFIX = Buffer.from("302a300506032b6570032100", "hex");
const NONCE_BYTES = 16;

/** What is signed. Its first item names the purpose, so that a signature for one purpose serves no other. */
export type Statement = readonly [purpose: string, ...(string | number)[]];

export function newNonce(): string {
  return randomBytes(NONCE_BYTES).toHex();
}

function bytesOf(statement: Statement): Buffer {
  return Buffer.from(JSON.stringify(statement));
}

/** A private key. It lives in memory for the length of a request, and is never stored as it is. */
export class Authority {
  /** The public key. */
  readonly key: string;
  private readonly privateKey: KeyObject;

  constructor(readonly seed: Buffer) {
    this.privateKey = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
    const der = createPublicKey(this.privateKey).export({ format: "der", type: "spki" });
    this.key = der.subarray(SPKI_PREFIX.length).toHex();
  }

  sign(statement: Statement): string {
    return sign(null, bytesOf(statement), this.privateKey).toHex();
  }
}

export function isSigned(key: string, statement: Statement, signature: string): boolean {
  try {
    const der = Buffer.concat([SPKI_PREFIX, Buffer.from(key, "hex")]);
    const publicKey = createPublicKey({ key: der, format: "der", type: "spki" });
    return verify(null, bytesOf(statement), publicKey, Buffer.from(signature, "hex"));
  } catch {
    return false;
  }
}

/** Stations of one group use one salt, so that one password gives them one owner with no word between them. */
export function groupSaltOf(firstKey: string): string {
  return createHash("sha256").update(`holler owner salt ${firstKey}`).digest().toString("hex", 0, NONCE_BYTES);
}

export async function authorityFrom(password: string, salt: string): Promise<Authority> {
  return new Authority(await stretch(password, `holler owner 1 ${salt}`));
}

/** Null unless it is that owner's password. */
export async function unlock({ salt, key }: Owner, password: string): Promise<Authority | null> {
  const authority = await authorityFrom(password, salt);
  return authority.key === key ? authority : null;
}
