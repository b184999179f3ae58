import { expect, test } from "bun:test";
import { groupAnswerOf } from "../../../../services/interfaces/web/answers.ts";
import { houseOf } from "../../../support/house.ts";
import { ask, invite, pair, UNPAIRED, viewOf } from "../../../support/pairing.ts";
import { lacks } from "../../../support/screen.ts";

async function invited(seed = 1) {
  const { house, hall } = await houseOf({ hall: {} }, seed);
  const garage = house.add("garage", UNPAIRED);
  const { id, code } = await invite(hall, garage);
  const refusals = {
    member: () => ask(hall, { action: "approve", id, code, approved: false }),
    newcomer: () => ask(garage, { action: "confirm", code, confirmed: false }),
  };
  return { house, hall, garage, id, code, refusals };
}
const pageOf = (station) => groupAnswerOf(station.intercom.state);

test("a refusal at the member shows at once on the new station's page and display", async () => {
  const { house, hall, garage, refusals } = await invited();
  await refusals.member();
  await house.run(200);
  expect(pageOf(garage)).toMatchObject({ invitation: null, ended: { name: "hall", refused: true } });
  expect(lacks(garage.panel.picture, "Not paired")).toEqual([]);
  expect(garage.program.events.entries.at(-1).text).toBe("hall refused the pairing");
  expect(pageOf(hall)).toMatchObject({ waiting: [], ended: null });
});

test("a refusal at the new station shows at once on the member's page and display", async () => {
  const { house, hall, garage, refusals } = await invited();
  await refusals.newcomer();
  await house.run(200);
  expect(pageOf(hall)).toMatchObject({ waiting: [], ended: { name: "garage", refused: true } });
  expect(lacks(hall.panel.picture, "Not paired")).toEqual([]);
  expect(pageOf(garage)).toMatchObject({ invitation: null, ended: null });
});

test.each(["member", "newcomer"])("a refusal at the %s gets through when its first packets are lost", async (side) => {
  const { house, hall, garage, refusals } = await invited();
  house.isolate(garage);
  await refusals[side]();
  await house.run(700);
  house.heal();
  await house.run(700);
  expect(viewOf(side === "member" ? garage : hall).ended).toMatchObject({ refused: true });
});

test("a member that falls silent, as 0.1.0 does when it refuses, ends the invitation with a word too", async () => {
  const { house, hall, garage } = await invited();
  hall.crash();
  await house.run(3500);
  expect(pageOf(garage)).toMatchObject({ invitation: null, ended: { name: "hall", refused: false } });
});

test("a station that was approved and then falls silent is named at the member", async () => {
  const { house, hall, garage, id, code } = await invited();
  await ask(hall, { action: "approve", id, code, approved: true });
  garage.crash();
  await house.run(3500);
  expect(pageOf(hall)).toMatchObject({ waiting: [], ended: { name: "garage", refused: false } });
});

test.each(["member", "newcomer"])("after a refusal by mistake at the %s, adding again works", async (side) => {
  const { house, hall, garage, refusals } = await invited();
  await refusals[side]();
  await house.run(1000);
  await ask(hall, { action: "permit", open: false });
  await pair(hall, garage);
  await house.run(4000);
  expect([viewOf(hall).ended, viewOf(garage).ended]).toEqual([null, null]);
});
