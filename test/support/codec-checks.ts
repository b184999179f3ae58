import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeAll, encodeAll } from "./codec.ts";
import { babble, concat, during, level, peak, share, silence, tone, trace } from "./sound.ts";

/** What must hold for one Opus build's output, played by another or the same. */
export function checkCodec(sender, receiver) {
  const name = `${sender.build} to ${receiver.build}`;

  test(`${name}: speech survives, and the bitrate is followed`, () => {
    const speech = babble(1, 1000);
    for (const bitrate of [24_000, 96_000]) {
      const payloads = encodeAll(sender.encoder(bitrate), speech);
      expect((8 * Buffer.concat(payloads).length) / bitrate).toBeWithin(0.8, 1.2);
      expect(share(trace(during(speech, 0, 960), decodeAll(receiver.decoder(), payloads), 10), 0.85)).toBe(1);
    }
  });

  test(`${name}: a lost frame is concealed, and a damaged one does no harm`, () => {
    const decoder = receiver.decoder();
    decodeAll(decoder, encodeAll(sender.encoder(48_000), babble(1, 100)));
    expect(level(decodeAll(decoder, [null]))).toBeGreaterThan(0.03);
    const property = fc.property(fc.uint8Array({ maxLength: 255 }), (junk) => {
      const decoded = [...decodeAll(decoder, [junk, null]), ...(decoder.decodeAny(junk) ?? [])];
      expect(decoded.every((sample) => Math.abs(sample) <= 1)).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test(`${name}: a decoder that joins at any frame is at once as loud as it should be`, () => {
    const payloads = encodeAll(sender.encoder(48_000), concat([tone(3300, 50, 0.15), tone(1200, 100, 0.15)]));
    for (let start = 1; start < 10; start++) {
      const decoded = decodeAll(receiver.decoder(), payloads.slice(start, start + 3));
      expect(peak(during(decoded, 5))).toBeWithin(0.12, 0.25);
    }
  });

  test(`${name}: a codec that is used again holds nothing of its last talk`, () => {
    const [encoder, decoder] = [sender.encoder(48_000), receiver.decoder()];
    decodeAll(decoder, encodeAll(encoder, babble(1, 100)));
    encoder.release();
    decoder.release();
    expect(peak(decodeAll(receiver.decoder(), encodeAll(sender.encoder(48_000), silence(50))))).toBeLessThan(1e-6);
  });
}
