import { concat, during } from "./sound.ts";

export function encodeAll(encoder, samples) {
  return Array.from({ length: samples.length / 480 }, (_, at) =>
    encoder.encode(during(samples, 10 * at, 10 * at + 10)),
  );
}

export function decodeAll(decoder, payloads) {
  return concat(
    payloads.map((payload) => {
      const frame = new Float32Array(480);
      decoder.decode(payload, frame);
      return frame;
    }),
  );
}

/** `effort` adds up the complexity of each encoding, and `breaks` counts runs of concealed frames. */
export const NO_WORK = { encoded: 0, decoded: 0, open: 0, effort: 0, breaks: 0 };

export function countingOpus(opus, work) {
  const opened = (codec) => {
    work.open++;
    return () => {
      work.open--;
      codec.release();
    };
  };
  return {
    encoder(bitrate) {
      const encoder = opus.encoder(bitrate);
      let effort = 0;
      return {
        encode(frame) {
          work.encoded++;
          work.effort += effort;
          return encoder.encode(frame);
        },
        tune(bitsPerSecond, complexity) {
          effort = complexity;
          encoder.tune(bitsPerSecond, complexity);
        },
        release: opened(encoder),
      };
    },
    decoder() {
      const decoder = opus.decoder();
      let concealing = false;
      return {
        decode(payload, frame) {
          work.decoded++;
          if (!payload && !concealing) work.breaks++;
          concealing = !payload;
          decoder.decode(payload, frame);
        },
        decodeAny: decoder.decodeAny,
        release: opened(decoder),
      };
    },
  };
}
