import { expect, test } from "bun:test";
import { GeneratedInput, NullOutput } from "../../../../hal/audio/generated.ts";
import { SelfTest } from "../../../../services/engine/audio/self-test.ts";
import { babble, PER_MS, silence, tone } from "../../../support/sound.ts";

/** The microphone gets the room's own sound, and the speaker's, weaker and later. */
function testIn(room, coupling, delayMs = 60) {
  const air = silence(10_000);
  air.set(room);
  const input = new GeneratedInput({
    fill: (into, position) => into.set(air.subarray(position, position + into.length)),
  });
  const output = new NullOutput();
  output.write = (now, frame) => {
    NullOutput.prototype.write.call(output, now, frame);
    for (const [at, sample] of frame.entries()) air[(now + delayMs) * PER_MS + at] += coupling * sample;
  };
  const selfTest = new SelfTest(0, input, output);
  for (let now = 0; ; now += 2) {
    const result = selfTest.advance(now);
    if (result) return result;
  }
}

const murmur = babble(1, 5000).map((sample) => sample / 30);

test.each([
  [0.5, 60],
  [0.05, 600],
])("the microphone hears the speaker at %p of its level, %i ms later", (coupling, delayMs) => {
  expect(testIn(murmur, coupling, delayMs)).toEqual({
    hasSignal: true,
    heard: true,
    level: expect.closeTo(0.15 * coupling, 2),
  });
});

test("with a dead speaker, neither talk nor a whistle in the room passes for it", () => {
  const lateTalk = new Float32Array([...silence(1000), ...babble(2, 2000)]);
  for (const room of [murmur, lateTalk, tone(1100, 5000)])
    expect(testIn(room, 0)).toMatchObject({ hasSignal: true, heard: false });
});

test("a dead microphone is told from a dead speaker", () => {
  expect(testIn(silence(0), 0)).toMatchObject({ hasSignal: false, heard: false });
});
