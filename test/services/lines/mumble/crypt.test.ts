import { expect, test } from "bun:test";
import { createCipheriv } from "node:crypto";
import fc from "fast-check";
import { Crypt } from "../../../../services/lines/mumble/crypt.ts";
import { Ocb2 } from "../../../../services/lines/mumble/ocb2.ts";

const counting = (length) => Buffer.from(Array.from({ length }, (_, at) => at));
const KEY = counting(16);
const hex = (bytes) => bytes.toString("hex").toUpperCase();

test("OCB2 gives the vectors of draft-krovetz-ocb-00", () => {
  const ocb = new Ocb2(KEY);
  expect(hex(ocb.seal(KEY, counting(0)).tag)).toBe("BF3108130773AD5EC70EC69E7875A7B0");
  const { ciphertext, tag } = ocb.seal(KEY, counting(40));
  expect(hex(ciphertext)).toBe("F75D6BC8B4DC8D66B836A2B08B32A6369F1CD3C5228D79FD6C267F5F6AA7B231C7DFB9D59951AE9C");
  expect(hex(tag)).toBe("9DB0CDF880F73E3E10D4EB3217766688");
});

test("what is sealed opens again, and not after any change of a bit", () => {
  const plaintexts = fc.uint8Array({ min: 1, minLength: 1, maxLength: 1020, size: "max" });
  const holds = fc.property(plaintexts, fc.nat(), (plaintext, bit) => {
    const [sender, receiver] = [new Crypt(KEY, KEY, KEY), new Crypt(KEY, KEY, KEY)];
    const datagram = sender.seal(plaintext);
    const at = (bit >> 3) % datagram.length;
    expect(receiver.open(datagram.with(at, datagram[at] ^ (1 << (bit & 7))))).toBeNull();
    expect(receiver.open(datagram)).toEqual(Buffer.from(plaintext));
  });
  fc.assert(holds, { seed: 1 });
});

test("both counter-measures stop the forgery of Inoue and Minematsu", () => {
  const ocb = new Ocb2(KEY);
  // The attack has the victim seal a block that holds the number 128, and then any block.
  const chosen = Buffer.concat([Buffer.alloc(15), Buffer.of(128), Buffer.alloc(16, 42)]);
  expect(ocb.open(KEY, ocb.seal(KEY, chosen).ciphertext).plaintext).toEqual(Buffer.from(chosen.with(0, 1)));

  // A sender without the first measure would give this away, and the forgery is that with the length taken off.
  const aes = (block) => createCipheriv("aes-128-ecb", KEY, null).update(block);
  const number = (block) => BigInt(`0x${block.toString("hex")}`);
  const block = (value) => Buffer.from(value.toString(16).padStart(32, "0"), "hex");
  const first = number(aes(KEY));
  const offset = BigInt.asUintN(128, first << 1n) ^ (first >> 127n ? 0x87n : 0n);
  expect(ocb.open(KEY, block(number(aes(block(offset ^ 128n))) ^ offset ^ 128n))).toBeNull();
});

test("datagrams open once each, late or after a gap, across the nonce's carries", () => {
  const nonce = Buffer.alloc(16, 255).fill(200, 0, 1);
  const [sender, receiver] = [new Crypt(KEY, nonce, KEY), new Crypt(KEY, KEY, nonce)];
  const sent = Array.from({ length: 700 }, (_, at) => sender.seal(Buffer.from(`${at}`)));
  const opens = (...numbers) => numbers.map((at) => receiver.open(sent[at])?.toString() === `${at}`);
  expect(opens(0, 60, 50, 50, 60, 30, 187, 300, 44)).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
    true,
    true,
    false,
  ]);
  expect(opens(699)).toEqual([false]);
  receiver.resync(sender.ownNonce);
  expect(receiver.open(sender.seal(Buffer.from("back"))).toString()).toBe("back");
});
