import { expect, test } from "bun:test";
import fc from "fast-check";
import { shorten, typeset, wrap } from "../../../../services/interfaces/panel/font.ts";
import { choose, push, speak, turn } from "../../../support/hands.ts";
import { House, houseOf } from "../../../support/house.ts";
import { lacks, litShare, shows } from "../../../support/screen.ts";
import { amplitudeAt, during, tone } from "../../../support/sound.ts";

const PLANS = { hall: { name: "Hall" }, kitchen: { name: "Küche" }, garage: { name: "Гараж" } };
const LONG_NAME = "The workshop behind the old barn";

function watchPictures(station) {
  const shown = [];
  station.board.showPicture = (picture, dim) => shown.push({ picture, dim, at: station.house.now });
  return shown;
}

test("at rest it shows the name, the channel, who is online and the network", async () => {
  const { house, kitchen, garage } = await houseOf(PLANS);
  expect(lacks(kitchen.panel.picture, "Küche", "home", "2 others online", "No network")).toEqual([]);
  kitchen.intercom.report({ type: "network", network: { kind: "wifi", urls: [] } });
  garage.stop();
  await house.run(300);
  expect(lacks(kitchen.panel.picture, "1 other online", "Wi-Fi")).toEqual([]);
  expect(shows(new House().add("New", { "group.passphrase": "" }).panel.picture, "Not paired")).toBe(true);
});

test("turning sets the volume, within its limits, and shows it", async () => {
  const { house, hall, kitchen } = await houseOf(PLANS);
  await turn(hall, 3);
  await turn(hall, -10);
  expect([hall.status.volume, lacks(hall.panel.picture, "Volume", "50")]).toEqual([50, []]);
  house.mark();
  await speak(kitchen, tone(500, 500));
  expect(amplitudeAt(during(hall.heard(), 100, 400), 500)).toBeCloseTo(0.25 / 4, 2);
  await turn(hall, -30);
  await house.run(1500);
  expect([hall.status.volume, lacks(hall.panel.picture, "Hall", "Volume is off")]).toEqual([0, []]);
});

test("while someone speaks it shows who, and whether privately, also over the menu", async () => {
  const { house, hall, kitchen, garage } = await houseOf(PLANS);
  kitchen.talk(tone(500, 300));
  await house.run(200);
  expect([shows(hall.panel.picture, "Küche"), shows(hall.panel.picture, "PRIVATE")]).toEqual([true, false]);
  await house.run(300);
  garage.talk(tone(500, 1000), "hall");
  await house.run(200);
  expect([lacks(hall.panel.picture, "Гараж", "PRIVATE"), shows(kitchen.panel.picture, "Гараж")]).toEqual([[], false]);
  await push(hall);
  expect(lacks(hall.panel.picture, "PRIVATE: Гараж", "Talk to")).toEqual([]);
});

test("on air the screen is lit all over, says who hears, and its meter follows the voice", async () => {
  const { house, hall } = await houseOf(PLANS);
  await hall.send({ type: "press", target: "küche" });
  const lit = [];
  for (const loudness of [0, 0.02, 0.5]) {
    hall.say(tone(500, 300, loudness));
    await house.run(300);
    lit.push(litShare(hall.panel.picture));
  }
  expect(lacks(hall.panel.picture, "ON AIR", "PRIVATE to Küche")).toEqual([]);
  // The meter is dark on the lit ground.
  expect([lit[0] > lit[1], lit[1] > lit[2], lit[2] > 0.7]).toEqual([true, true, true]);
});

test("it dims at rest and moves a little each minute; a hand or a voice wakes it, unless it is not to be disturbed", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: { "display.dim_after_s": 2 }, kitchen: {} });
  const shown = watchPictures(hall);
  const before = hall.panel.picture;
  await house.run(60_000);
  expect([shown.at(-1).dim, shown.length < 5, Bun.deepEquals(before, hall.panel.picture)]).toEqual([true, true, false]);
  await speak(kitchen, tone(500, 300));
  expect(shown.at(-1).dim).toBe(false);
  await house.run(2500);
  await choose(hall, 2);
  expect(shown.at(-1).dim).toBe(false);
  await house.run(2500);
  shown.length = 0;
  await speak(kitchen, tone(500, 300));
  expect([...new Set(shown.map(({ dim }) => dim))]).toEqual([true]);
});

test("a long name scrolls to its end, and is shortened once the display is dim", async () => {
  const house = new House();
  const station = house.add(LONG_NAME, { "display.dim_after_s": 10 });
  expect([shows(station.panel.picture, "The work"), shows(station.panel.picture, "old barn")]).toEqual([true, false]);
  await house.until(() => shows(station.panel.picture, "old barn"), 10_000);
  await house.run(10_100 - house.now);
  expect(lacks(station.panel.picture, "The work", "…")).toEqual([]);
});

test("a fault shows at rest, and in full in the menu", async () => {
  const { hall } = await houseOf(PLANS);
  hall.intercom.report({ type: "fault", part: "input", fault: "no sound card has a microphone" });
  expect(shows(hall.panel.picture, "Microphone problem")).toBe(true);
  await choose(hall, 5);
  expect(lacks(hall.panel.picture, "Problems", "Input: no sound card")).toEqual([]);
});

test("the status light is steady in a group, blinks slowly alone, and twice for a fault", async () => {
  const { house, hall, kitchen } = await houseOf({ hall: {}, kitchen: {} });
  const litMs = async () => {
    let lit = 0;
    for (let ms = 0; ms < 2000; ms += 10) {
      await house.run(10);
      lit += 10 * hall.board.gpio.isActive(hall.settings["led.status_pin"]);
    }
    return lit;
  };
  expect(await litMs()).toBe(2000);
  kitchen.stop();
  await house.run(300);
  expect(await litMs()).toBe(1000);
  hall.intercom.report({ type: "fault", part: "display", fault: "none answers" });
  expect(await litMs()).toBe(200);
});

test.each([
  "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789",
  "aàáâãäåāăąæcçćčdďđðeèéêëėęěgğiìíîïıįlłľnñńňoòóôõöøőœrřsśšşștťţuùúûüůűyýÿzźżžßþ",
  "AÀÁÂÃÄÅĄÆCÇĆČĐEÈÉÊËĘĚĞIÌÍÎÏİŁÑŇOÒÓÔÕÖØŐŒŘŠŞUÙÚÛÜŮŰŽÞ",
  "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўђјљњћџәғқңөұүһ",
  "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯІЇЄҐЎЂЈЉЊЋЏӘҒҚҢӨҰҮҺ",
])("each of these letters has a shape of its own: %s", (letters) => {
  const shapes = [...letters, "台"].map((letter) => typeset(letter).join());
  expect(new Set(shapes).size).toBe(shapes.length);
});

test("any text is shortened or wrapped to fit, and wrapping loses no letter", () => {
  const property = fc.property(fc.string({ unit: "binary" }), fc.lorem({ maxCount: 20 }), (odd, words) => {
    for (const text of [odd, words]) {
      for (const line of [shorten(text, 60), ...wrap(text, 60)]) expect(typeset(line).length).toBeLessThanOrEqual(60);
    }
    expect(wrap(words, 60).join("").replaceAll(" ", "")).toBe(words.replaceAll(" ", ""));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
