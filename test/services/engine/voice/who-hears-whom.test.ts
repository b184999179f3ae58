import { expect, test } from "bun:test";
import fc from "fast-check";
import { houseOf } from "../../../support/house.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

const NAMES = ["a", "b", "c", "d", "e"];
const pitchOf = (index) => 500 + 700 * index;

const person = fc.record({
  channel: fc.constantFrom("home", "home", "home", "farm"),
  deafened: fc.constantFrom(false, false, false, true),
  blocks: fc.subarray(NAMES, { maxLength: 2 }),
  startMs: fc.integer({ min: 1, max: 600 }),
  talkMs: fc.integer({ min: 200, max: 700 }),
  target: fc.option(fc.constantFrom(...NAMES), { nil: undefined, freq: 2 }),
});

test("however talks overlap, each station hears all that is meant for it, once, and nothing else", async () => {
  const property = fc.asyncProperty(fc.nat(), fc.tuple(...NAMES.map(() => person)), async (seed, people) => {
    const plans = people.map(({ channel }, index) => [NAMES[index], { channel, "audio.duplex": "full" }]);
    const { house } = await houseOf(Object.fromEntries(plans), seed);
    Object.assign(house.network, { jitterMs: 8, duplication: 0.05 });
    const targetOf = (index) => (people[index].target === NAMES[index] ? undefined : people[index].target);
    for (const [index, { deafened, blocks }] of people.entries()) {
      await house.stations[index].send({ type: "deafen", deafened });
      for (const peer of blocks) await house.stations[index].send({ type: "block", peer, blocked: true });
    }
    await house.run(200);
    for (const [index, { startMs, talkMs }] of people.entries()) {
      house.after(startMs, () => house.stations[index].talk(tone(pitchOf(index), talkMs, 0.15), targetOf(index)));
    }
    await house.run(2200);

    for (const [at, listener] of people.entries()) {
      const heard = house.stations[at].heard();
      expect(peak(heard)).toBeLessThan(0.9);
      for (const [from, { channel, talkMs }] of people.entries()) {
        const addressed = targetOf(from) ? targetOf(from) === NAMES[at] : channel === listener.channel;
        const meant = addressed && from !== at && !listener.deafened && !listener.blocks.includes(NAMES[from]);
        // A move between streams is concealed, which lengthens a tone, or dips it for a moment.
        const [least, most] = meant ? [talkMs - 50, talkMs + 100] : [0, 1];
        expect(toneMs(heard, pitchOf(from)), `${NAMES[from]} at ${NAMES[at]}`).toBeWithin(least, most);
      }
    }
    for (const { status, work } of house.stations) expect([status.hearing, work.open]).toEqual([[], 0]);
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.HOLLER_RUNS ?? 25) });
});
