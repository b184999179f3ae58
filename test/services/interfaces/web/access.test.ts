import { expect, test } from "bun:test";
import { decode } from "fast-png";
import { inHalves } from "../../../../services/common/text.ts";
import { Gate } from "../../../../services/interfaces/web/access/gate.ts";
import { choose } from "../../../support/hands.ts";
import { House } from "../../../support/house.ts";
import { invite, tap, UNPAIRED } from "../../../support/pairing.ts";
import { shows } from "../../../support/screen.ts";
import { siteOf } from "../../../support/site.ts";

const PASSWORD = "correct horse";

function browserOf(site, address) {
  const browser = async (method, path, body = undefined, headers = {}) => {
    const response = await site(method, path, body, { cookie: browser.cookie, ...headers }, address);
    browser.setCookie = response.headers.get("set-cookie");
    browser.cookie = browser.setCookie?.split(";")[0] ?? browser.cookie;
    return { code: response.status, ...(await response.json()) };
  };
  browser.cookie = "";
  browser.ask = async (previous) => Object.assign(browser, await browser("POST", "/auth/claim", { previous }));
  browser.prove = (code) => browser("POST", "/auth/claim/proof", { ticket: browser.ticket, code });
  browser.finish = (password = PASSWORD) =>
    browser("POST", "/auth/claim/password", { ticket: browser.ticket, password });
  browser.signIn = async (password) => (await browser("POST", "/auth/sign-in", { password })).code;
  browser.isIn = async () => (await browser("GET", "/api/v1/status")).code === 200;
  return browser;
}

function setUp(settings = {}) {
  const house = new House();
  const hall = house.add("hall", settings);
  const site = siteOf(hall);
  return { house, hall, site, owner: browserOf(site, "192.0.2.50"), stranger: browserOf(site, "192.0.2.66") };
}

async function claimed() {
  const all = setUp();
  await all.owner.ask();
  await tap(all.hall, 3);
  await all.owner.finish();
  return all;
}

test("only a browser that has shown presence sees or accepts a group's invitation", async () => {
  const { house, hall, owner } = setUp(UNPAIRED);
  const member = house.add("kitchen");
  const { code } = await invite(member, hall);
  const answer = (given) => owner("POST", "/auth/claim/invitation", { ticket: owner.ticket, code: given });
  await owner.ask();
  expect([(await answer()).code, (await answer(code)).code]).toEqual([403, 403]);
  await owner.prove(hall.intercom.state.access.claim.code);
  expect((await answer("wrong")).error).toContain("no station invites this one with that code");
  expect((await answer()).invitation).toMatchObject({ name: "kitchen", code, confirmed: false });
  expect((await answer(code)).code).toBe(200);
  await house.until(() => member.intercom.state.membership.waiting[0].confirmed);
});

test("the code on the screen claims a station, however it is typed, and no answer holds it", async () => {
  const { hall, owner } = setUp(UNPAIRED);
  await owner.ask();
  const { code } = hall.intercom.state.access.claim;
  expect(shows(hall.panel.picture, inHalves(code))).toBe(true);
  const answers = [
    await owner.prove(),
    await owner.prove("AAAA AAAA"),
    await owner.finish(),
    await owner("GET", "/auth/state"),
  ];
  expect(answers.map((answer) => answer.code)).toEqual([200, 403, 403, 200]);
  expect(JSON.stringify(answers)).not.toContain(code);
  expect((await owner.prove(` ${inHalves(code).toLowerCase()}`)).proven).toBe(true);
  expect((await owner.finish("short")).error).toContain("at least 8");
  expect((await owner.finish()).code).toBe(200);
  expect(owner.setCookie).toMatch(/HttpOnly; SameSite=Strict/);
  expect([await owner.isIn(), shows(hall.panel.picture, "Web page set-up")]).toEqual([true, false]);
});

test("three quick presses claim it, and then nobody else can", async () => {
  const { owner, stranger } = await claimed();
  expect([await owner.isIn(), (await stranger.ask()).code, await stranger.isIn()]).toEqual([true, 409, false]);
});

test("someone remote gains nothing from everyday presses, from earlier ones, or from the API's", async () => {
  const { hall, stranger } = setUp();
  await tap(hall, 2);
  await stranger.ask();
  await tap(hall, 1);
  await tap(hall, 5, 1500);
  for (let count = 0; count < 6; count++) await hall.send({ type: count % 2 ? "release" : "press" });
  expect([(await stranger.prove()).proven, (await stranger.finish()).code]).toEqual([false, 403]);
});

test("nor from the owner's presses, whether it asks before, during or just after the owner's turn", async () => {
  for (const when of ["before", "during", "after"]) {
    const { house, hall, owner, stranger } = setUp();
    if (when === "before") await stranger.ask();
    await owner.ask();
    if (when === "after") await house.run(125_000);
    if (when !== "before") await stranger.ask();
    await tap(hall, 3);
    expect([when, (await stranger.finish()).code, shows(hall.panel.picture, "Not confirmed")]).toEqual([
      when,
      403,
      true,
    ]);
  }
});

test("nor from presses that are meant for pairing", async () => {
  const { house, hall, stranger } = setUp(UNPAIRED);
  await stranger.ask();
  await invite(house.add("kitchen"), hall);
  await tap(hall, 3);
  expect((await stranger.finish()).code).toBe(403);
});

test("asking for ever uses up the button's chances, and guessing is cut short", async () => {
  const { house, stranger } = setUp();
  const chances = [];
  for (let count = 0; count < 8; count++) {
    chances.push((await stranger.ask(stranger.ticket)).byButton);
    await house.run(1000);
  }
  expect(chances).toEqual([true, true, true, true, true, true, false, false]);
  const codes = [];
  for (let count = 0; count < 12; count++) codes.push((await stranger.prove(`GUESS${count}`)).code);
  expect(codes.slice(9)).toEqual([403, 429, 429]);
});

test("in toggle mode, the three presses leave the microphone closed", async () => {
  const { hall, owner } = setUp({ "button.mode": "toggle" });
  await owner.ask();
  await tap(hall, 3);
  expect([(await owner.prove()).proven, hall.status.talking]).toEqual([true, false]);
});

test("sign-in is limited for each address, and the limit passes", async () => {
  const { house, owner, stranger } = await claimed();
  const codes = [];
  for (let count = 0; count < 10; count++) codes.push(await stranger.signIn(`guess ${count}`));
  expect([...new Set(codes), await stranger.signIn(PASSWORD), await owner.signIn(PASSWORD)]).toEqual([403, 429, 200]);
  await house.run(60_000);
  expect(await stranger.signIn(PASSWORD)).toBe(200);
});

test("a session ends with sign-out, with a new password, and after thirty days", async () => {
  const { house, site, owner, stranger: tablet } = await claimed();
  const { cookie } = owner;
  await owner("POST", "/auth/sign-out");
  expect((await site("GET", "/api/v1/status", undefined, { cookie })).status).toBe(401);

  for (const browser of [owner, tablet]) await browser.signIn(PASSWORD);
  expect((await owner("PUT", "/api/v1/password", { password: "wrong", newPassword: "battery staple" })).code).toBe(403);
  await owner("PUT", "/api/v1/password", { password: PASSWORD, newPassword: "battery staple" });
  expect([await owner.isIn(), await tablet.isIn(), await tablet.signIn(PASSWORD)]).toEqual([true, false, 403]);
  house.now += 31 * 24 * 3600 * 1000;
  expect(await owner.isIn()).toBe(false);
});

test("the knob can forget the password, and the station is then claimed afresh", async () => {
  const { house, hall, owner } = await claimed();
  await house.run(5000);
  await choose(hall, 6, 1);
  expect([await owner.isIn(), await owner.signIn(PASSWORD), (await owner.ask()).byButton]).toEqual([false, 409, true]);
});

test.each([
  [{ origin: "http://evil.example" }, 403],
  [{ origin: "http://hall.local:81" }, 403],
  [{ origin: "null" }, 403],
  [{ host: "rebound.example", origin: "http://rebound.example" }, 403],
  [{ host: "hall.local.rebound.example" }, 403],
  [{ host: "" }, 403],
  [{ origin: "http://hall.local" }, 200],
  [{ host: "192.0.2.1:8080", origin: "http://192.0.2.1:8080" }, 200],
  [{ host: "Hall.LAN." }, 200],
  [{ host: "intercom.example.com", origin: "https://intercom.example.com" }, 200],
])("a signed-in request with %j gets %d, and so would the WebSocket", async (headers, code) => {
  const { hall, owner } = await claimed();
  expect((await owner("PUT", "/api/v1/ptt", { pressed: true }, headers)).code).toBe(code);
  expect(hall.status.talking).toBe(code === 200);
  expect((await owner("GET", "/api/v1/live", undefined, headers)).code).toBe(code === 200 ? 426 : 403);
});

test("a rebound name cannot even ask to claim, while a script with the token may use any name", async () => {
  const { stranger } = setUp();
  const host = "pi.example.org";
  expect((await stranger("POST", "/auth/claim", {}, { host })).error).toContain("web.hosts");
  const script = { host, authorization: "Bearer secret" };
  expect((await stranger("GET", "/api/v1/status", undefined, script)).code).toBe(200);
  expect((await stranger("GET", "/api/v1/status", undefined, { ...script, origin: `http://${host}` })).code).toBe(403);
});

test("the token can neither read the claim code nor forget the password", async () => {
  const { house, hall, site, owner } = setUp();
  const script = { authorization: "Bearer secret" };
  await owner.ask();
  const { data } = decode(await (await site("GET", "/api/v1/panel/screen.png", undefined, script)).bytes());
  const picture = { isLit: (x, y) => data[y * 128 + x] === 255 };
  expect([shows(picture, "Web page set-up"), shows(picture, inHalves(hall.intercom.state.access.claim.code))]).toEqual([
    true,
    false,
  ]);
  await tap(hall, 3);
  await owner.finish();
  await house.run(5000);
  for (const knob of [{ click: true }, { turn: 6 }, { click: true }, { turn: 1 }, { click: true }])
    await site("POST", "/api/v1/panel", knob, script);
  expect([await owner.isIn(), shows(hall.panel.picture, "Only the real knob")]).toEqual([true, true]);
});

test("an address that keeps guessing the token is held up, and no other is", async () => {
  const { house, owner, stranger } = setUp();
  const codeFor = async (browser, token) =>
    (await browser("GET", "/auth/state", undefined, { authorization: `Bearer ${token}` })).code;
  for (let count = 0; count < 200; count++) await codeFor(stranger, count);
  expect([await codeFor(stranger, "secret"), await codeFor(owner, "secret")]).toEqual([429, 200]);
  await house.run(1000);
  expect(await codeFor(stranger, "secret")).toBe(200);
});

test("a machine gains no more guesses at the token from IPv6 addresses than from a LAN's IPv4 ones", () => {
  const gate = new Gate("id", null, () => "secret", { now: () => 0 });
  const request = new Request("http://hall.local", { headers: { authorization: "Bearer guess" } });
  const addresses = Array.from({ length: 60_000 }, (_, count) => `fd00::${count.toString(16)}`);
  expect(addresses.filter((address) => gate.mayTryToken({ request, address })).length).toBeLessThanOrEqual(256 * 200);
});
