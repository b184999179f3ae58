import { createHash, hkdfSync } from "node:crypto";
import { decrypt, encrypt, TAG_BYTES } from "../../protocol/cipher.ts";
import { KEY_BYTES, type KeyPair, sharedSecret } from "../../protocol/keys.ts";

// Section numbers are those of the Noise Protocol Framework, revision 34.
export const NOISE_PROTOCOL = "Noise_XXpsk3_25519_AESGCM_SHA256";

type Token = "e" | "s" | "ee" | "es" | "se" | "psk";

/** 9.4 */
const MESSAGES: readonly (readonly Token[])[] = [["e"], ["e", "ee", "s", "es"], ["s", "se", "psk"]];
const EMPTY = Buffer.alloc(0);

export interface HandshakeOptions {
  readonly initiator: boolean;
  readonly prologue: Uint8Array;
  readonly staticKeys: KeyPair;
  readonly ephemeralKeys: KeyPair;
  readonly presharedKey: Uint8Array;
}

export interface TransportKeys {
  readonly send: Buffer;
  readonly receive: Buffer;
}

/** One side of a handshake (5.3). After `read` has thrown, it must be dropped. */
export class Handshake {
  remoteStatic: Buffer = EMPTY;
  /** The protocol's name is exactly as long as a hash, so it stands for itself (5.2). */
  hash: Buffer = Buffer.from(NOISE_PROTOCOL);
  private chainingKey = this.hash;
  private key: Buffer = EMPTY;
  private counter = 0;
  private remoteEphemeral: Buffer = EMPTY;
  private step = 0;

  constructor(private readonly options: HandshakeOptions) {
    this.mixHash(options.prologue);
  }

  write(payload: Uint8Array): Buffer {
    const parts: Buffer[] = [];
    for (const token of MESSAGES[this.step++]) {
      if (token === "e") parts.push(this.mixEphemeral(this.options.ephemeralKeys.publicKey));
      else if (token === "s") parts.push(this.encryptAndHash(this.options.staticKeys.publicKey));
      else this.mixSecret(token);
    }
    return Buffer.concat([...parts, this.encryptAndHash(payload)]);
  }

  read(message: Buffer): Buffer {
    let offset = 0;
    const take = (length: number): Buffer => {
      offset += length;
      if (offset > message.length) throw new Error("the handshake message is cut short");
      return Buffer.from(message.subarray(offset - length, offset));
    };
    for (const token of MESSAGES[this.step++]) {
      if (token === "e") this.remoteEphemeral = this.mixEphemeral(take(KEY_BYTES));
      else if (token === "s") this.remoteStatic = this.decryptAndHash(take(KEY_BYTES + TAG_BYTES));
      else this.mixSecret(token);
    }
    return this.decryptAndHash(message.subarray(offset));
  }

  split(): TransportKeys {
    const [first, second] = this.derive(EMPTY, 2);
    return this.options.initiator ? { send: first, receive: second } : { send: second, receive: first };
  }

  /** 9.2: with a pre-shared key, an ephemeral key also keys the cipher, so every payload is encrypted. */
  private mixEphemeral(publicKey: Buffer): Buffer {
    this.mixHash(publicKey);
    [this.chainingKey, this.key] = this.derive(publicKey, 2);
    this.counter = 0;
    return publicKey;
  }

  private mixSecret(token: "ee" | "es" | "se" | "psk"): void {
    const { initiator, staticKeys, ephemeralKeys, presharedKey } = this.options;
    this.counter = 0;
    if (token === "psk") {
      const [chainingKey, digest, key] = this.derive(presharedKey, 3);
      this.chainingKey = chainingKey;
      this.key = key;
      this.mixHash(digest);
      return;
    }
    // The first letter names the initiator's key, the second the responder's.
    const [own, theirs] = initiator ? [token[0], token[1]] : [token[1], token[0]];
    const secret = sharedSecret(
      own === "e" ? ephemeralKeys : staticKeys,
      theirs === "e" ? this.remoteEphemeral : this.remoteStatic,
    );
    [this.chainingKey, this.key] = this.derive(secret, 2);
  }

  /** 4.3: RFC 5869, with the chaining key as salt and no info. */
  private derive(input: Uint8Array, count: number): Buffer[] {
    const output = hkdfSync("sha256", input, this.chainingKey, EMPTY, count * KEY_BYTES);
    return Array.from({ length: count }, (_, index) => Buffer.from(output, index * KEY_BYTES, KEY_BYTES));
  }

  private mixHash(data: Uint8Array): void {
    this.hash = createHash("sha256").update(this.hash).update(data).digest();
  }

  private encryptAndHash(plaintext: Uint8Array): Buffer {
    const ciphertext = Buffer.alloc(plaintext.length + TAG_BYTES);
    encrypt(this.key, this.counter++, this.hash, plaintext, ciphertext);
    this.mixHash(ciphertext);
    return ciphertext;
  }

  private decryptAndHash(ciphertext: Buffer): Buffer {
    const plaintext = decrypt(this.key, this.counter++, this.hash, ciphertext);
    if (!plaintext) throw new Error("the handshake message is not authentic");
    this.mixHash(ciphertext);
    return plaintext;
  }
}
