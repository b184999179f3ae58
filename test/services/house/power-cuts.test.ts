// A station dies just after each of its writes in turn, and at each moment in between.
import { expect, test } from "bun:test";
import { finished, ownedHouseOf, ownerAt, PASSWORD, settles } from "../../support/household.ts";

const TWO = { hall: {}, kitchen: {} };

/** Resolves once the station has died at its nth write from now, or with false if `isOver` comes first. */
async function cutAtWrite(station, nth, isOver = () => false) {
  let writes = 0;
  station.onSaved = () => {
    // Nothing more of this run is saved or sent. The rest of the crash cannot come in the middle of a write.
    if (++writes === nth) Object.assign(station, { dying: station.program, program: null, engine: null });
  };
  // Hashing takes real time, so simulated time has no limit here.
  await settles(station.house, () => station.dying || isOver(), Number.POSITIVE_INFINITY);
  station.onSaved = null;
  if (!station.dying) return false;
  Object.assign(station, { program: station.dying, dying: null }).crash();
  return true;
}

async function expectTruth({ house, hall, kitchen, authority }, volume) {
  await house.settle();
  const states = [];
  for (const station of [hall, kitchen]) {
    const { orders } = await (await ownerAt(station, authority))("GET", "/house");
    states.push(orders.map(({ state }) => state).join());
  }
  const state = kitchen.settings["audio.volume"] === volume ? "done" : "";
  expect(states).toEqual([state, state]);
  return state;
}

const errand = (volume) => ({ kind: "config", summary: "Change audio.volume", body: { "audio.volume": volume } });

test.each(["hall", "kitchen"])("an order is done, and says so, whichever write the %s dies after", async (name) => {
  let nth = 1;
  for (; ; nth++) {
    const all = await ownedHouseOf(TWO);
    const { house, hall, kitchen, authority } = all;
    const end = house.now + 2000;
    const cutting = cutAtWrite(all[name], nth, () => house.now > end);
    void hall.program.house.order(authority, kitchen.id, errand(7));
    if (!(await cutting)) break;
    all[name].start();
    expect([nth, await expectTruth(all, 7)]).toEqual([nth, "done"]);
  }
  expect(nth).toBeGreaterThan(3);
});

test("if both die at any moment, it is done or was never given, and both say the same", async () => {
  const ends = new Set();
  for (const ms of [0, 5, 10, 15, 20, 30, 40, 80, 120, 130, 140, 160]) {
    const all = await ownedHouseOf(TWO);
    const { house, hall, kitchen, authority } = all;
    void hall.program.house.order(authority, kitchen.id, errand(7));
    for (let step = 0; step < ms; step++) await Promise.all([house.run(1), new Promise(setImmediate)]);
    for (const station of [hall, kitchen]) station.crash().start();
    ends.add(await expectTruth(all, 7));
  }
  expect([...ends].sort()).toEqual(["", "done"]);
});

test.each([
  ["hall", 1],
  ["hall", 2],
  ["hall", 3],
  ["kitchen", 1],
  ["kitchen", 2],
])("a change of password leaves one house with its ledger, if the %s dies after write %d", async (name, nth) => {
  const { house, hall, kitchen, authority } = await ownedHouseOf(TWO);
  const station = { hall, kitchen }[name];
  await finished(house, hall.program.house.ledger.put(authority, "note", "kept"));
  await house.run(500);
  const changing = hall.program.house.passwords.change(authority, `not ${PASSWORD}`).catch(() => null);
  await Promise.all([cutAtWrite(station, nth), changing]);
  station.start();
  await house.settle();
  const isChanged = name === "kitchen" || nth > 1;
  expect([kitchen.access.owner.key, hall.access.owner.key !== authority.key]).toEqual([
    hall.access.owner.key,
    isChanged,
  ]);
  expect([hall, kitchen].map(({ files }) => files["house.json"].entries.map(({ body }) => body))).toEqual([
    ['"kept"'],
    ['"kept"'],
  ]);
});
