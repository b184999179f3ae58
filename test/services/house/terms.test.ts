import { expect, test } from "bun:test";
import { STORE_MS, Terms } from "../../../services/house/terms.ts";
import { ManualClock } from "../../support/clock.ts";
import { seeded } from "../../support/seeded.ts";

const SLOT = "person/0";
const HOUR_MS = 3_600_000;
const ISSUED = 1_800_000_000_000;
const TERM = { id: "0".repeat(32), until: ISSUED + 8 * HOUR_MS, lifetimeMs: 8 * HOUR_MS };

/** A station whose card outlasts `boot`. Its date runs with its clock, from `station.date`. */
function stationAt(date, hearsay = []) {
  const station = { date, card: {}, ends: 0 };
  station.boot = () => {
    const clock = new ManualClock();
    const store = (card) => Object.assign(station, { card });
    const dateNow = () => station.date + clock.time;
    station.date += station.clock?.time ?? 0;
    station.clock = clock;
    station.terms = new Terms({ clock, dateNow, store, hearsay: () => hearsay, onEnd: () => station.ends++ });
    station.terms.start(station.card);
    station.terms.follow(SLOT, TERM);
    return station;
  };
  station.left = () => station.terms.leftMs(SLOT);
  return station.boot();
}

test("with the right date, a term ends on time, however long the station was off, and then nothing is written", () => {
  const station = stationAt(ISSUED);
  station.clock.run(HOUR_MS);
  station.terms.stop();
  station.date += 6 * HOUR_MS;
  station.boot().clock.run(HOUR_MS - 1);
  expect([station.left(), station.ends]).toEqual([1, 0]);
  station.clock.run(1);
  expect([station.left(), station.ends, station.clock.pending.size]).toEqual([0, 1, 0]);
});

test("a clean restart costs no time, and a power cut at most five minutes", () => {
  const station = stationAt(0);
  station.clock.run(HOUR_MS);
  station.terms.stop();
  expect(station.boot().left()).toBe(7 * HOUR_MS);
  expect(station.boot().left()).toBe(7 * HOUR_MS - STORE_MS);
});

test("other stations are believed only where the date is before the invitation, and never for longer", () => {
  expect(stationAt(ISSUED, [0]).left()).toBe(8 * HOUR_MS);
  expect(stationAt(0, [5 * HOUR_MS, HOUR_MS]).left()).toBe(HOUR_MS);
  expect(stationAt(0, [900 * HOUR_MS]).left()).toBe(8 * HOUR_MS);
});

test("whatever the date and the power do, a person is let in for no more than the lifetime, and never again", () => {
  for (let seed = 0; seed < 300; seed++) {
    const { next } = seeded(seed);
    const anyDate = () => (next() < 0.97 ? ISSUED - next() * 10_000 * HOUR_MS : ISSUED + next() * 12 * HOUR_MS);
    const station = stationAt(anyDate());
    let runMs = 0;
    let hasEnded = false;
    while (runMs < 10 * HOUR_MS) {
      const choice = next();
      if (choice < 0.2) station.date = anyDate() - station.clock.time;
      else if (choice < 0.25) station.terms.stop();
      if (choice >= 0.2 && choice < 0.4) station.boot();
      const stepMs = Math.floor(next() * 2 * STORE_MS);
      station.clock.run(stepMs);
      runMs += stepMs;
      const left = station.left();
      if (left > Math.max(0, hasEnded ? 0 : TERM.lifetimeMs - runMs)) throw new Error(`seed ${seed}: ${left} ms left`);
      hasEnded = left === 0;
      station.clock.run(0);
    }
    expect(hasEnded).toBe(true);
  }
});
