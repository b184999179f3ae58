import { expect, test } from "bun:test";
import { FOCUS_OUT } from "../../../../services/interfaces/terminal/screen.ts";
import { houseOf } from "../../../support/house.ts";
import { amplitudeAt, decibels, during, peak, tone, toneMs } from "../../../support/sound.ts";
import { KEYS, Terminal } from "../../../support/terminal.ts";

const KEYBOARD = { keyDown: { down: true, isExact: true }, shifted: { down: true, isExact: false }, keyUp: {} };

/** `play` takes keys of the terminal or of the keyboard, and pauses in ms. It tells whether the kitchen then hears us. */
async function talking(settings = {}) {
  const rooms = await houseOf({ Laptop: {}, Kitchen: {} });
  const { house, Laptop, Kitchen } = rooms;
  const terminal = new Terminal(Laptop, settings);
  const known = terminal.log.length;
  Laptop.say(tone(500, 30_000));
  async function play(...steps) {
    for (const step of steps) {
      if (typeof step === "number") await house.run(step);
      else if (step in KEYBOARD) terminal.screen.talkKey.fromKeyboard(KEYBOARD[step]);
      else terminal.screen.handleInput(KEYS[step] ?? step);
    }
    await house.run(400);
    house.mark();
    await house.run(200);
    const isHeard = peak(Kitchen.heard()) > 0.01;
    expect(terminal.text().includes("ON AIR")).toBe(isHeard);
    return isHeard;
  }
  return { ...rooms, terminal, play, news: () => terminal.log.slice(known) };
}

const repeats = (key, count) => Array.from({ length: count }, () => [key, 30]).flat();

test("a plain terminal toggles, and a key that is held there is one talk", async () => {
  const { terminal, play, news, Laptop } = await talking();
  expect(terminal.text()).toContain("Press F4 to talk");
  expect([await play("f4"), await play(1000), await play("f4")]).toEqual([true, true, false]);
  expect(await play("f4", 500, ...repeats("f4", 40))).toBe(false);
  expect([Laptop.intercom.state.presses, news()]).toEqual([2, []]);
});

test("with the kitty protocol it talks until the release, and holding logs nothing", async () => {
  const { terminal, play, news, Laptop } = await talking();
  expect([await play("f4Down", 500, ...repeats("f4Repeat", 100)), await play("f4Up")]).toEqual([true, false]);
  expect(terminal.text()).toContain("Hold F4 to talk");
  // Shift went down meanwhile.
  expect([await play("f4Down"), await play("\x1b[1;2:2S"), await play("\x1b[1;2:3S")]).toEqual([true, true, false]);
  expect([await play("f4Down"), await play(FOCUS_OUT)]).toEqual([true, false]);
  expect([Laptop.intercom.state.presses, news(), terminal.input]).toEqual([3, [], ""]);
});

test.each([
  ["the kitty protocol", ["f4Down", 500, "f4Repeat", "f4Up"]],
  ["a keyboard", ["keyDown", 5, "f4", 500, ...repeats("f4", 5), "keyUp"]],
])("in toggle mode, the release that %s reports changes nothing", async (_, stroke) => {
  const { play } = await talking({ mode: "toggle" });
  expect([await play(...stroke), await play(...stroke), await play(...stroke)]).toEqual([true, false, true]);
});

test("a keyboard ends a talk, whichever tells of the stroke first, but starts none for another window", async () => {
  const { play } = await talking();
  expect([await play("keyDown", 5, "f4", 500, ...repeats("f4", 20)), await play("keyUp")]).toEqual([true, false]);
  expect([await play("f4", 5, "keyDown", 500, ...repeats("f4", 20)), await play("keyUp")]).toEqual([true, false]);
  expect([await play("f4", "f4", "keyDown"), await play("keyUp")]).toEqual([true, false]);
  expect(await play("keyDown", 20, "keyUp", 600, "f4")).toBe(false);
  expect([await play("keyDown"), await play("keyUp")]).toEqual([false, false]);
});

test("a repeat that the terminal hands over after the release opens nothing", async () => {
  const { play } = await talking();
  expect(await play("keyDown", "f4", 500, "keyUp", 600, "f4")).toBe(false);
  expect([await play("f4", 5, "keyDown"), await play("keyUp")]).toEqual([true, false]);
});

test("if it is to work everywhere, the keyboard alone talks, without other modifiers", async () => {
  const { play } = await talking({ everywhere: true });
  expect([await play("keyDown", FOCUS_OUT), await play("keyUp"), await play("shifted")]).toEqual([true, false, false]);
});

test("the bar stops saying Hold when the key is typed on another machine's keyboard", async () => {
  const { terminal, play } = await talking({ releases: { keyboard: true } });
  expect(terminal.text()).toContain("Hold F4");
  expect([await play("f4"), await play("f4"), terminal.text().includes("Press F4")]).toEqual([true, false, true]);
  expect([await play("keyDown", "f4", "keyUp"), terminal.text().includes("Hold F4")]).toEqual([false, true]);
});

test("the loss of the focus ends the very first press too", async () => {
  const { play } = await talking({ releases: { terminal: true } });
  expect(await play("f4Down", 200, FOCUS_OUT)).toBe(false);
});

test("Space talks only on an empty line, in this window, and always stops", async () => {
  const { terminal, play } = await talking({ key: "space", everywhere: true });
  expect([await play(" "), await play("a", " "), await play(" ", "b")]).toEqual([true, false, false]);
  expect([terminal.input, await play("keyDown")]).toEqual(["a b", false]);
});

test("a key that is held while muted is refused once", async () => {
  const { terminal, play, news } = await talking();
  await terminal.enter("/mute");
  expect(await play(...repeats("f4", 50))).toBe(false);
  expect(news()).toEqual(["* Laptop is muted", "! Cannot talk: this station is muted"]);
});

test("the gain keys change what the others hear, and the volume keys what we do", async () => {
  const { house, Laptop, Kitchen } = await houseOf({ Laptop: { metered: true }, Kitchen: {} });
  const terminal = new Terminal(Laptop);
  const loudness = async (talker, listener) => {
    house.mark();
    talker.talk(tone(500, 600, 0.1));
    await house.run(1200);
    expect(toneMs(listener.heard(), 500)).toBeGreaterThan(400);
    return amplitudeAt(during(listener.heard(), 200, 500), 500);
  };
  const [sent, heard] = [await loudness(Laptop, Kitchen), await loudness(Kitchen, Laptop)];
  terminal.press("f6", "f6", "f6", "f6", "f5", "f7", "f7", "f7", "f8");
  expect(decibels((await loudness(Laptop, Kitchen)) / sent)).toBeCloseTo(6, 0);
  expect(await loudness(Kitchen, Laptop)).toBeLessThan(0.9 * heard);
  expect(terminal.text()).toMatch(/in ░+ \+6 dB +out ░+ \d+%/);
  terminal.press(...Array(30).fill("f6"));
  expect(terminal.text()).toContain("+20 dB");
});
