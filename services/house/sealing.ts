// Encrypts for one station's X25519 key, so that the stations which pass an order on cannot read it.
import { hkdfSync, randomBytes } from "node:crypto";
import { decrypt, encrypt, TAG_BYTES } from "../protocol/cipher.ts";
import { KEY_BYTES, type KeyPair, keyPairFrom, sharedSecret } from "../protocol/keys.ts";

const NOTHING = Buffer.alloc(0);

function keyFrom(secret: Uint8Array | string, salt: Uint8Array, purpose: string): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, salt, purpose, KEY_BYTES));
}

/** The nonce can be 0, as each key is used once. */
function box(key: Buffer, plaintext: Buffer): Buffer {
  const sealed = Buffer.alloc(plaintext.length + TAG_BYTES);
  encrypt(key, 0, NOTHING, plaintext, sealed);
  return sealed;
}

export function sealFor(publicKey: Buffer, text: string): string {
  const ephemeral = keyPairFrom(randomBytes(KEY_BYTES));
  const both = Buffer.concat([ephemeral.publicKey, publicKey]);
  const key = keyFrom(sharedSecret(ephemeral, publicKey), both, "holler order 1");
  return Buffer.concat([ephemeral.publicKey, box(key, Buffer.from(text))]).toBase64();
}

/** Null if it is for another station, or damaged. */
export function openWith(identity: KeyPair, sealed: string): string | null {
  const bytes = Buffer.from(sealed, "base64");
  const ephemeral = bytes.subarray(0, KEY_BYTES);
  try {
    const both = Buffer.concat([ephemeral, identity.publicKey]);
    const key = keyFrom(sharedSecret(identity, ephemeral), both, "holler order 1");
    return decrypt(key, 0, NOTHING, bytes.subarray(KEY_BYTES))?.toString() ?? null;
  } catch {
    return null;
  }
}

/** Encrypts under a session's random secret, which only the browser keeps. Each secret seals one thing. */
export function sealUnder(secret: string, plaintext: Buffer): string {
  return box(keyFrom(secret, NOTHING, "holler session 1"), plaintext).toBase64();
}

export function openUnder(secret: string, sealed: string): Buffer | null {
  return decrypt(keyFrom(secret, NOTHING, "holler session 1"), 0, NOTHING, Buffer.from(sealed, "base64"));
}
