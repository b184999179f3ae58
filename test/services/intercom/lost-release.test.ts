// Every source of a press, with a release that never comes.
import { expect, test } from "bun:test";
import { Requests } from "../../../services/interfaces/plugins/requests.ts";
import { Live } from "../../../services/interfaces/web/live.ts";
import { automated } from "../../support/automated.ts";
import { speak } from "../../support/hands.ts";
import { houseOf } from "../../support/house.ts";
import { hostOf, siteOf } from "../../support/site.ts";
import { babble, peak, share, tone, toneMs, trace } from "../../support/sound.ts";
import { KEYS, Terminal } from "../../support/terminal.ts";

const LIMIT_MS = 2000;

/** Each returns how to press, and may say what goes on while it is stuck, and what must happen before a new press. */
const SOURCES = {
  "a stuck button": (hall) => ({ press: () => hall.board.setButton(true), free: () => hall.board.setButton(false) }),
  "a button that toggles": (hall) => ({
    press() {
      hall.board.setButton(true);
      hall.house.after(50, () => hall.board.setButton(false));
    },
  }),
  "the API": (hall) => {
    const site = siteOf(hall);
    return { press: () => site("PUT", "/api/v1/ptt", { pressed: true }, { authorization: "Bearer secret" }) };
  },
  "a page that falls silent": (hall) => ({ press: pageOf(hall).press, closesMs: 1500 }),
  "a page that stays alive": pageOf,
  MQTT: (hall) => {
    const mqtt = automated(hall, ["talk"]);
    return { press: () => mqtt.command("talk", "ON") };
  },
  "a terminal whose key sticks": (hall) => {
    const terminal = new Terminal(hall);
    return { press: () => terminal.press("f4"), meanwhile: () => terminal.press("f4") };
  },
  "a terminal that loses a release": (hall) => {
    const { screen } = new Terminal(hall);
    return { press: () => screen.handleInput(KEYS.f4Down), meanwhile: () => screen.handleInput(KEYS.f4Repeat) };
  },
  "a keyboard that loses a release": (hall) => {
    const { talkKey } = new Terminal(hall, { everywhere: true }).screen;
    return { press: () => talkKey.fromKeyboard({ down: true, isExact: true }) };
  },
  "a plugin": (hall) => {
    const requests = new Requests({ intercom: hall.intercom, clock: hall.house.clockOf(hall) });
    const press = () => void requests.serve({ type: "command", command: { type: "press" } });
    return { press, meanwhile: press, free: () => requests.release() };
  },
  "voice activation": (hall) => ({ press: () => hall.say(tone(500, 200)) }),
};
const MODES = { "a button that toggles": "toggle", "voice activation": "voice" };

function pageOf(station) {
  const live = new Live({ ...hostOf(station), isAdmitted: () => true }, { send: () => {} });
  const sender = (message) => () => live.onText(JSON.stringify(message));
  return { press: sender({ type: "hold", what: "button" }), meanwhile: sender({ type: "alive" }) };
}

test.each(Object.keys(SOURCES))("%s: the microphone closes with its light, and then works again", async (name) => {
  const settings = { "audio.talk_limit_s": LIMIT_MS / 1000, "button.mode": MODES[name] ?? "hold" };
  const { house, hall, kitchen } = await houseOf({ hall: settings, kitchen: {} });
  const { press, meanwhile, free, closesMs = LIMIT_MS } = SOURCES[name](hall);
  await press();
  hall.say(tone(500, 3200));
  let litMs = 0;
  for (let ms = 0; ms < 3200; ms += 20) {
    if (ms === 2400) house.mark();
    const [{ encoded }, wasLit] = [hall.work, hall.board.onAir];
    await house.run(20);
    expect(hall.work.encoded === encoded || wasLit || hall.board.onAir).toBe(true);
    if (hall.board.onAir) litMs += 20;
    meanwhile?.();
  }
  expect(litMs).toBeWithin(closesMs - 40, closesMs + 40);
  expect([hall.status.talking, hall.intercom.state.presses, peak(kitchen.heard())]).toEqual([false, 1, 0]);

  // It hears, even with its button still down.
  house.mark();
  const spoken = babble(1, 400);
  await speak(kitchen, spoken);
  expect(share(trace(spoken, hall.heard()))).toBe(1);

  await free?.();
  await house.run(1000);
  house.mark();
  await press();
  hall.say(tone(500, 1500));
  await house.run(1400);
  expect([hall.board.onAir, toneMs(kitchen.heard(), 500) > 300, hall.status.problems]).toEqual([true, true, []]);
});
