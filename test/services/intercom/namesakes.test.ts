import { expect, test } from "bun:test";
import { EventLog } from "../../../services/intercom/event-log.ts";
import { findPeer } from "../../../services/intercom/find-peer.ts";
import { labelOf } from "../../../services/intercom/namesakes.ts";
import { automated } from "../../support/automated.ts";
import { choose, speak } from "../../support/hands.ts";
import { houseOf } from "../../support/house.ts";
import { lacks } from "../../support/screen.ts";
import { siteOf } from "../../support/site.ts";
import { tone, toneMs } from "../../support/sound.ts";
import { Terminal } from "../../support/terminal.ts";

const label = ({ id }) => `Den (${id.slice(0, 4)})`;

async function twinHouse() {
  const rooms = await houseOf({ hall: {}, one: { name: "Den" }, two: { name: "Den" } });
  return { ...rooms, twins: [rooms.one, rooms.two].sort((a, b) => a.id.localeCompare(b.id)) };
}

test("both are heard, and each has one label on its own display, on the others' and in the log", async () => {
  const { house, hall, twins } = await twinHouse();
  const events = new EventLog(hall.intercom, house.clockOf(hall));
  for (const [twin, other] of [twins, twins.toReversed()]) {
    expect(lacks(twin.panel.picture, label(twin))).toEqual([]);
    house.mark();
    twin.talk(tone(500, 400));
    await house.run(300);
    for (const { panel } of [hall, other]) expect(lacks(panel.picture, label(twin))).toEqual([]);
    await house.run(500);
    expect([hall, other].map((each) => toneMs(each.heard(), 500) >= 390)).toEqual([true, true]);
    expect(events.list()[0].text).toBe(`${label(twin)} spoke`);
  }
});

const CHOOSERS = {
  "the API": (hall) => {
    const site = siteOf(hall);
    return (twin) =>
      site("PUT", "/api/v1/ptt", { pressed: true, target: label(twin) }, { authorization: "Bearer secret" });
  },
  // The list opens at the present choice, and each twin is one further on.
  "the knob": (hall) => () => choose(hall, 0, 1),
  "Home Assistant": (hall) => {
    const mqtt = automated(hall);
    return (twin) => {
      expect(mqtt.discovery().components.target.options).toContain(label(twin));
      return mqtt.command("target", label(twin));
    };
  },
  "the terminal": (hall) => {
    const terminal = new Terminal(hall);
    return async (twin) => {
      expect(await terminal.enter(`/call ${label(twin).toUpperCase()}`)).toEqual([
        expect.stringContaining(label(twin)),
      ]);
    };
  },
};

test.each(Object.keys(CHOOSERS))("each can be called alone through %s", async (way) => {
  const { house, hall, twins } = await twinHouse();
  const pick = CHOOSERS[way](hall);
  for (const twin of twins) {
    await pick(twin);
    house.mark();
    await speak(hall, tone(500, 300));
    expect(twins.filter((each) => toneMs(each.heard(), 500) > 0).map(({ id }) => id)).toEqual([twin.id]);
    await house.run(5000);
  }
});

test("a label grows until it is unique, outlasts the namesake, and cannot be taken over as a name", () => {
  const twins = ["abcd01", "abcd02"].map((start) => ({ id: start.padEnd(16, "0"), name: "Den" }));
  expect(twins.map((twin) => findPeer(twins, labelOf(twin, twins)))).toEqual(twins.map(({ id }) => id));
  expect(findPeer([twins[0]], "Den (abcd)")).toBe(twins[0].id);
  expect(findPeer([twins[0], { id: "f".repeat(16), name: "Den (abcd)" }], "Den (abcd)").reason).toBe("conflict");
});
