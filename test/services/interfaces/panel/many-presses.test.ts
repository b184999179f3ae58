import { expect, test } from "bun:test";
import { EventLog } from "../../../../services/intercom/event-log.ts";
import { speak } from "../../../support/hands.ts";
import { houseOf } from "../../../support/house.ts";
import { seeded } from "../../../support/seeded.ts";
import { babble, share, trace } from "../../../support/sound.ts";

/** Each change comes with a bounce of up to 3 ms. */
async function bounce({ house, board }, pressed, random) {
  for (let flips = Math.floor(4 * random.next()); flips > 0; flips--) {
    board.setButton(pressed);
    board.setButton(!pressed);
    await house.run(1);
  }
  board.setButton(pressed);
}

test("after a thousand presses, fast, slow and bouncing, nothing has leaked and the next talk is whole", async () => {
  const { house, hall, kitchen, garage } = await houseOf({ hall: {}, kitchen: {}, garage: { "audio.volume": 0 } });
  const [stations, random] = [[hall, kitchen, garage], seeded(1)];
  const logs = stations.map((station) => new EventLog(station.intercom, house.clockOf(station)));
  let upsets = 0;
  for (const { intercom } of stations)
    intercom.watch(({ group }) => {
      if (group.mixer !== hall.id || group.roster.members.length !== 3) upsets++;
    });
  const codecs = () => stations.map(({ work }) => work.open);
  const before = codecs();

  for (let count = 0; count < 1000; count++) {
    // As fast as the debouncing allows, with a run at a hand's pace now and then, and then private calls.
    const [downMs, upMs] = count % 200 < 10 ? [200, 150] : [1 + 10 * random.next(), 22];
    if (count === 700) await kitchen.send({ type: "talk-to", peer: "hall" });
    await bounce(kitchen, true, random);
    await house.run(downMs);
    await bounce(kitchen, false, random);
    await house.run(upMs);
  }
  expect([kitchen.intercom.state.presses, kitchen.status.talking, kitchen.board.onAir]).toEqual([1000, false, false]);

  await kitchen.send({ type: "talk-to", peer: null });
  house.mark();
  const spoken = babble(1, 1000);
  await speak(kitchen, spoken);
  expect(share(trace(spoken, hall.heard(), 200))).toBe(1);

  await house.run(3000);
  expect([upsets, codecs(), logs.map((log) => log.list().length <= 100)]).toEqual([0, before, [true, true, true]]);
  expect(garage.status.missed).toBeWithin(1, 100);
  for (const { status } of stations) expect([status.hearing, status.problems]).toEqual([[], []]);
  house.mark();
  await house.run(1000);
  expect(house.traffic.length).toBeLessThan(20);
});
