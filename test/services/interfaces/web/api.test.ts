import { expect, test } from "bun:test";
import { decode } from "fast-png";
import { speak } from "../../../support/hands.ts";
import { bytesTo, houseOf } from "../../../support/house.ts";
import { shows } from "../../../support/screen.ts";
import { siteOf } from "../../../support/site.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

const PLANS = { hall: {}, kitchen: { name: "Küche / 1" }, garage: {} };

function clientOf(station, token = "secret") {
  const api = siteOf(station, token);
  return async (method, route, body = undefined, headers = { authorization: "Bearer secret" }) => {
    const response = await api(method, `/api/v1${route}`, body, headers);
    const isPicture = response.headers.get("content-type") === "image/png";
    return { code: response.status, ...(isPicture ? decode(await response.bytes()) : await response.json()) };
  };
}

test("every route needs the token, and with none set, nothing is accepted", async () => {
  const { hall } = await houseOf(PLANS);
  const wrong = ["", "Bearer", "Bearer ", "Bearer secre", "Bearer secret2", "Basic secret", "secret"];
  for (const authorization of wrong) {
    expect((await clientOf(hall)("PUT", "/ptt", { pressed: true }, { authorization })).code).toBe(401);
    expect((await clientOf(hall, "")("GET", "/status", undefined, { authorization })).code).toBe(401);
  }
  expect((await clientOf(hall)("PUT", "/unknown", "{", {})).code).toBe(401);
  expect((await clientOf(hall, "")("GET", "/status")).error).toContain("set web.token");
  expect(hall.status.talking).toBe(false);
});

test("the status has the fixed fields", async () => {
  const { hall, kitchen, garage } = await houseOf(PLANS);
  const status = await clientOf(garage)("GET", "/status");
  expect(status).toMatchObject({ code: 200, id: garage.id, name: "garage", channel: "home", volume: 100 });
  expect(status).toMatchObject({ talking: false, mixer: hall.id, mumble: "off" });
  expect(status.peers).toMatchObject([
    { id: hall.id, name: "hall", channel: "home", talking: false },
    { id: kitchen.id, name: "Küche / 1", channel: "home", talking: false },
  ]);
});

test("/ptt holds until it is released, for the channel or for one station", async () => {
  const { house, hall, kitchen, garage } = await houseOf(PLANS);
  const call = clientOf(hall);
  for (const [hz, target] of [
    [500, "küche / 1"],
    [1500, null],
  ]) {
    expect(await call("PUT", "/ptt", { pressed: true, target })).toMatchObject({
      talking: true,
      target: target && kitchen.id,
    });
    hall.say(tone(hz, 300));
    await house.run(400);
    expect((await call("PUT", "/ptt", { pressed: false })).talking).toBe(false);
  }
  await house.run(100);
  const heard = [kitchen, garage].map((station) => [500, 1500].map((hz) => toneMs(station.heard(), hz) > 280));
  expect(heard).toEqual([
    [true, true],
    [false, true],
  ]);
});

test.each([
  ["{", 400, "not valid JSON"],
  ["", 400, "JSON"],
  ["7", 400, "must be a JSON object"],
  [{}, 400, '"pressed" is missing'],
  [{ pressed: "yes" }, 400, '"pressed" must be true or false'],
  [{ pressed: true, taget: "garage" }, 400, '"taget" is not a field'],
  [{ pressed: true, target: 7 }, 400, '"target" must be a string'],
  [{ pressed: true, target: "" }, 404, "no station has the name"],
  [{ pressed: true, target: "attic" }, 404, 'no station has the name or id "attic"'],
])("/ptt refuses %j, and the microphone stays closed", async (body, code, cause) => {
  const { house, hall, garage } = await houseOf(PLANS);
  hall.say(tone(500, 300));
  expect(await clientOf(hall)("PUT", "/ptt", body)).toEqual({ code, error: expect.stringContaining(cause) });
  await house.run(300);
  expect(peak(garage.heard())).toBe(0);
});

test("each other route takes effect before it answers", async () => {
  const { hall, kitchen, garage } = await houseOf({ ...PLANS, garage: { "mixer.priority": 90 } });
  const call = clientOf(hall);
  const peer = "küche / 1";
  const peerAfter = async (...request) => (await call(...request)).peers.find(({ id }) => id === kitchen.id);
  expect((await call("PUT", "/mute", { muted: true })).muted).toBe(true);
  expect((await call("PUT", "/ptt", { pressed: true })).code).toBe(409);
  expect((await call("PUT", "/deafen", { deafened: true })).deafened).toBe(true);
  expect((await call("PUT", "/do-not-disturb", { on: true })).doNotDisturb).toBe(true);
  expect((await peerAfter("PUT", "/block", { peer, blocked: true })).blocked).toBe(true);
  expect((await peerAfter("PUT", "/force-mute", { peer, silenced: true })).silenced).toBe(true);
  expect((await peerAfter("POST", "/kick", { peer })).kicked).toBe(true);
  expect((await peerAfter("PUT", "/ban", { peer, banned: true })).banned).toBe(true);
  expect((await clientOf(garage)("POST", "/kick", { peer: "hall" })).code).toBe(409);
  expect((await call("PUT", "/channel", { channel: "garden" })).channel).toBe("garden");
  expect((await call("GET", "/nothing")).code).toBe(404);
});

test("/panel works the knob, and /panel/screen.png shows what the display does", async () => {
  const { hall, garage } = await houseOf(PLANS);
  const call = clientOf(hall);
  const screen = async () => {
    const { width, height, data } = await call("GET", "/panel/screen.png");
    expect([width, height]).toEqual([128, 64]);
    return { isLit: (x, y) => data[y * width + x] === 255 };
  };
  expect(shows(await screen(), "hall")).toBe(true);
  expect((await call("POST", "/panel", { turn: -4 })).volume).toBe(80);
  await call("POST", "/panel", { click: true });
  expect(shows(await screen(), "Menu")).toBe(true);
  for (const body of [{ click: true }, { turn: 1 }, { click: true }, { click: true }, { hold: true }])
    await call("POST", "/panel", body);
  expect(shows(await screen(), "Button calls garage")).toBe(true);
  expect((await call("PUT", "/ptt", { pressed: true })).target).toBe(garage.id);
  expect(shows(await screen(), "ON AIR")).toBe(true);
});

test.each([
  [{}, "give one of"],
  [{ turn: 1, click: true }, "give one of"],
  [{ turn: 1.5 }, '"turn" must be a whole number'],
  [{ turn: 1e9 }, "from -1000 to 1000"],
  [{ click: false }, '"click" must be true'],
  [{ press: true }, '"press" is not a field'],
])("/panel refuses %j", async (body, cause) => {
  const { hall } = await houseOf({ hall: {} });
  expect(await clientOf(hall)("POST", "/panel", body)).toEqual({
    code: 400,
    error: expect.stringContaining(cause),
  });
});

test("/relay gives one pulse that cannot be prolonged, and only where a relay is set", async () => {
  const { house, hall, garage } = await houseOf({ hall: { "relay.pin": 12, "relay.pulse_ms": 500 }, garage: {} });
  const call = clientOf(hall);
  expect([(await call("POST", "/relay")).relay, hall.board.gpio.isActive(12)]).toEqual(["on", true]);
  await house.run(300);
  expect((await call("POST", "/relay")).code).toBe(409);
  await house.run(250);
  expect([hall.status.relay, hall.board.gpio.isActive(12)]).toEqual(["off", false]);
  expect((await clientOf(garage)("POST", "/relay")).error).toContain("set relay.pin");
});

test("the microphone test lights the lamp and gives a level, and nothing leaves the station", async () => {
  const { house, hall, garage } = await houseOf(PLANS);
  const call = clientOf(hall);
  await call("PUT", "/microphone-test", { on: true });
  hall.say(tone(500, 1000));
  await house.run(500);
  expect((await call("GET", "/status")).level).toBeCloseTo(0.177, 2);
  expect([hall.board.onAir, shows(hall.panel.picture, "nothing is sent")]).toEqual([true, true]);
  expect((await call("PUT", "/ptt", { pressed: true })).code).toBe(409);
  await call("PUT", "/microphone-test", { on: false });
  await house.run(300);
  expect([hall.board.onAir, peak(garage.heard()), bytesTo(house, garage) < 1000]).toEqual([false, 0, true]);

  // A hand at the button means a real talk.
  await call("PUT", "/microphone-test", { on: true });
  await speak(hall, tone(1500, 400));
  expect(toneMs(garage.heard(), 1500)).toBeGreaterThan(350);
});

test("the speaker test sounds even with tones off, and says why if it cannot", async () => {
  const { house, hall } = await houseOf({ hall: {} });
  const call = clientOf(hall);
  await call("POST", "/speaker-test");
  await house.run(1500);
  expect(toneMs(hall.heard(), 780)).toBeGreaterThan(400);
  await call("PUT", "/volume", { volume: 0 });
  expect((await call("POST", "/speaker-test")).error).toBe("the volume is at 0");
});

test("each station's link is graded for all to see, and recovers", async () => {
  const { house, hall, kitchen, garage } = await houseOf(PLANS);
  const grades = () => [kitchen, garage].map((station) => hall.peer(station).link);
  for (const [loss, grade] of [
    [0.1, "fair"],
    [0.3, "poor"],
    [0, "good"],
  ]) {
    house.rule = ({ from, to }) => ![from, to].includes(garage.address) || house.random.next() >= loss;
    await house.until(() => grades()[1] === grade, 90_000);
    expect(grades()).toEqual(["good", grade]);
  }
  expect(kitchen.intercom.state.link).toEqual({ loss: 0, roundTripMs: 4 });
});

test("the event log tells what happened, newest first, and keeps a hundred", async () => {
  const { house, hall, kitchen, garage } = await houseOf(PLANS);
  const call = clientOf(hall);
  const texts = async () => (await call("GET", "/events")).events.map(({ text }) => text);
  await speak(garage, tone(500, 200));
  await call("PUT", "/ban", { peer: "garage", banned: true });
  kitchen.stop();
  await house.run(100);
  expect(await texts()).toEqual(["Küche / 1 went offline", "garage was banned from home", "garage spoke"]);
  for (let count = 0; count < 120; count++) await speak(hall, tone(500, 20));
  expect(await texts()).toEqual(new Array(100).fill("hall spoke"));
});
