import { createHash, createPrivateKey, createPublicKey, diffieHellman, type KeyObject, scrypt } from "node:crypto";

export const KEY_BYTES = 32;
export const ID_BYTES = 8;
export const ID_PATTERN = /^[0-9a-f]{16}$/;

/** The first bytes of the SHA-256 of a station's public key, in hex. */
export type StationId = string;

export interface KeyPair {
  readonly privateKey: KeyObject;
  readonly publicKey: Buffer;
}

// The DER around a raw X25519 key (RFC 8410): node:crypto takes no bare ones.
const PKCS8_PREFIX = Buffer.from("302e020100300506032b656e04220420", "hex");
const SPKI_PREFIX = Buffer.from("302a300506032b656e032100", "hex");

/** Every station must derive the same key, so these are part of the wire protocol. 16 MB suits a Pi Zero. */
const SCRYPT_SALT = "holler group key 1";
const SCRYPT_COST = { N: 2 ** 14, r: 8, p: 5 };

export function keyPairFrom(secret: Uint8Array): KeyPair {
  const privateKey = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, secret]), format: "der", type: "pkcs8" });
  const der = createPublicKey(privateKey).export({ format: "der", type: "spki" });
  return { privateKey, publicKey: der.subarray(SPKI_PREFIX.length) };
}

/** Throws if the public key is one of those that give zero. */
export function sharedSecret(own: KeyPair, theirs: Uint8Array): Buffer {
  const publicKey = createPublicKey({ key: Buffer.concat([SPKI_PREFIX, theirs]), format: "der", type: "spki" });
  return diffieHellman({ privateKey: own.privateKey, publicKey });
}

export function stationIdOf(publicKey: Uint8Array): StationId {
  return createHash("sha256").update(publicKey).digest().toString("hex", 0, ID_BYTES);
}

export function deriveGroupKey(passphrase: string): Promise<Buffer> {
  return stretch(passphrase, SCRYPT_SALT);
}

/** A key from what someone typed. Backups depend on its cost too. */
export function stretch(passphrase: string, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(passphrase.normalize("NFC"), salt, KEY_BYTES, SCRYPT_COST, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
