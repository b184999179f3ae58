import { expect, test } from "bun:test";
import fc from "fast-check";
import { mergeRulings } from "../../../../services/engine/group/rulings.ts";
import { intentOf } from "../../../../services/intercom/state.ts";
import { bytesTo, houseOf } from "../../../support/house.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";

/** The host came in first. The mixer took over from it, so every motion crosses the network. */
const FOUR = { host: {}, second: {}, guest: {}, mixer: { "mixer.priority": 90 } };
const motion = (kind, peer, active = true) => ({ type: "moderate", kind, peer, active });

async function msHeard(house, talker, listener, target = undefined) {
  await house.run(200);
  house.mark();
  talker.talk(tone(500, 300), target);
  await house.run(600);
  return Math.round(toneMs(listener.heard(), 500) / 100) * 100;
}

test("the first station in a channel is its host, and hands the role on when it leaves", async () => {
  const { house, host, second, guest, mixer } = await houseOf(FOUR);
  const hosts = () => house.running.filter(({ status }) => status.host).map(({ status }) => status.name);
  expect([hosts(), guest.status.mixer]).toEqual([["host"], mixer.id]);
  await host.send({ type: "join", channel: "garden" });
  await house.run(200);
  expect(hosts()).toEqual(["host", "second"]);
  await host.send({ type: "join", channel: "home" });
  await house.run(200);
  expect(hosts()).toEqual(["second"]);
  second.crash();
  await house.settle();
  expect(hosts()).toEqual(["guest"]);
  expect(mixer.peer(guest).host).toBe(true);
});

test.each(["kick", "silence", "ban"])("only the host may %s, and only another station in its channel", async (kind) => {
  const { host, second, guest } = await houseOf({ ...FOUR, shed: { channel: "farm" } });
  expect((await second.send(motion(kind, "guest"))).message).toBe("only the channel's host can do that");
  expect((await host.send(motion(kind, "shed"))).message).toBe("that station is not in this channel");
  expect((await host.send(motion(kind, "host"))).message).toBe("the host cannot do that to itself");
  expect((await host.send(motion(kind, "nobody"))).reason).toBe("unknown");
  expect(guest.status).toMatchObject({ kicked: false, silenced: false, banned: false });
});

test("a force-mute cuts a talk, is apart from self-mute, and only the host lifts it", async () => {
  const { house, host, second, guest } = await houseOf(FOUR);
  guest.talk(tone(500, 1000));
  await house.run(300);
  expect(await host.send(motion("silence", "guest"))).toBeNull();
  expect(host.peer(guest)).toMatchObject({ silenced: true, muted: false });
  await house.run(1000);
  expect(toneMs(second.heard(), 500)).toBeWithin(250, 380);

  await guest.send({ type: "mute", muted: true });
  await guest.send({ type: "mute", muted: false });
  expect((await guest.send({ type: "press" })).message).toContain("force-muted");
  expect(await msHeard(house, second, guest)).toBe(300);

  await guest.send({ type: "mute", muted: true });
  await host.send(motion("silence", "guest", false));
  expect(await msHeard(house, guest, second)).toBe(0);
  await guest.send({ type: "mute", muted: false });
  expect(await msHeard(house, guest, second)).toBe(300);
});

test("a force-muted station that ignores the ruling is still not heard", async () => {
  const { house, host, second, guest } = await houseOf(FOUR);
  await host.send(motion("silence", "guest"));
  await house.run(200);
  guest.say(tone(500, 2000));
  for (const [serial, target] of [null, second.id].entries()) {
    guest.request(
      { type: "intend", intent: { ...intentOf(guest.intercom.state), press: { serial, target } } },
      () => {},
    );
    await house.run(500);
  }
  expect(guest.work.encoded).toBeGreaterThan(90);
  expect(peak(second.heard())).toBe(0);
});

test("a force-muted station does not become host, even when it is alone", async () => {
  const { house, host, second, guest } = await houseOf(FOUR);
  await host.send(motion("silence", "second"));
  host.stop();
  await house.settle();
  expect(guest.status.host).toBe(true);
  house.isolate(second);
  await house.until(() => house.agree([second]));
  expect((await second.send(motion("silence", "second", false))).message).toContain("only the channel's host");
});

test("a kicked station neither hears nor is heard until it joins again", async () => {
  const { house, host, second, guest } = await houseOf(FOUR);
  await host.send(motion("kick", "guest"));
  expect([await msHeard(house, second, guest), await msHeard(house, guest, second)]).toEqual([0, 0]);
  expect(guest.status.kicked).toBe(true);
  expect(await guest.send({ type: "join", channel: "home" })).toBeNull();
  expect([await msHeard(house, second, guest), await msHeard(house, guest, second)]).toEqual([300, 300]);
});

test("a kicked station with nobody at it joins again after five minutes", async () => {
  const { house, host, guest } = await houseOf({ host: {}, guest: {} });
  await host.send(motion("kick", "guest"));
  await house.run(295_000);
  expect(guest.status.kicked).toBe(true);
  await house.run(6000);
  expect(await msHeard(house, host, guest)).toBe(300);
});

test("a banned station is sent no speech, cannot join again, and may use another channel", async () => {
  const { house, host, second, guest, shed } = await houseOf({ ...FOUR, shed: { channel: "farm" } });
  await host.send(motion("ban", "guest"));
  expect(await msHeard(house, second, guest)).toBe(0);
  expect(bytesTo(house, guest)).toBeLessThan(1000);
  expect([await msHeard(house, second, guest, "guest"), await msHeard(house, guest, second, "second")]).toEqual([0, 0]);
  await guest.send({ type: "join", channel: "farm" });
  expect(await msHeard(house, guest, shed)).toBe(300);
  expect((await guest.send({ type: "join", channel: "Home" })).message).toContain("banned");
});

test("a banned mixer gives up mixing", async () => {
  const { house, host, mixer } = await houseOf(FOUR);
  await host.send(motion("ban", "mixer"));
  await house.settle();
  expect(host.status.mixer).not.toBe(mixer.id);
});

test.each(["crash", "stop"])("host, blocks, mutes, kicks and bans survive the mixer's %s", async (end) => {
  const plans = { ...FOUR, kicked: {}, banned: {}, quiet: {} };
  const { house, host, second, guest, mixer, kicked, banned, quiet } = await houseOf(plans);
  await host.send(motion("kick", "kicked"));
  await host.send(motion("ban", "banned"));
  await host.send(motion("silence", "quiet"));
  await second.send({ type: "block", peer: "guest", blocked: true });
  await house.run(200);
  mixer[end]();
  await house.settle();
  expect(host.status.host).toBe(true);
  expect([kicked.status.kicked, banned.status.banned, quiet.status.silenced]).toEqual([true, true, true]);
  expect(await msHeard(house, guest, host)).toBe(300);
  expect(peak(second.heard()) + peak(kicked.heard()) + peak(banned.heard())).toBe(0);
  expect(await host.send(motion("silence", "quiet", false))).toBeNull();
});

test("a ban outlives a power cut, even if the new mixer and the banned station never stored it", async () => {
  const { house, host, second, guest, mixer } = await houseOf(FOUR);
  await host.send(motion("ban", "guest"));
  await house.run(200);
  for (const station of house.stations) station.crash();
  for (const station of [guest, mixer]) station.stored.rulings = [];
  for (const station of house.stations) station.start();
  await house.settle();
  expect(guest.status.banned).toBe(true);
  expect(await msHeard(house, second, guest)).toBe(0);
});

test("a ban can be lifted while its station is off, and a station that missed that does not bring it back", async () => {
  const { house, host, second, guest } = await houseOf(FOUR);
  await host.send(motion("ban", "guest"));
  await house.run(200);
  guest.stop();
  second.stop();
  await house.settle();
  expect(host.status.bans).toEqual([{ id: guest.id, name: "guest" }]);
  expect(await host.send(motion("ban", "guest", false))).toBeNull();
  guest.start();
  second.start();
  await house.settle();
  expect(await msHeard(house, guest, second)).toBe(300);
});

test("the mixer limits each station's commands, and the last wish still gets through", async () => {
  const limited = { "mixer.priority": 90, "limits.signal_rate": 1, "limits.signal_burst": 3 };
  const { house, host, guest, mixer } = await houseOf({ ...FOUR, mixer: limited });
  const answers = [];
  for (let count = 0; count < 5; count++) answers.push((await host.send(motion("silence", "second")))?.message);
  expect(answers.map((answer) => answer?.startsWith("too many commands") ?? false)).toEqual([
    false,
    false,
    false,
    true,
    true,
  ]);
  for (let count = 1; count <= 21; count++) await guest.send({ type: "mute", muted: count % 2 === 1 });
  await guest.send({ type: "deafen", deafened: true });
  await house.run(100);
  expect(mixer.peer(guest).deafened).toBe(false);
  await house.run(2000);
  expect(mixer.peer(guest)).toMatchObject({ muted: true, deafened: true });
});

test("a motion that the mixer never answers is refused, not left hanging", async () => {
  const { host, mixer } = await houseOf(FOUR);
  mixer.crash();
  expect((await host.send(motion("kick", "guest"))).message).toContain("did not answer");
});

test("rulings merge to the same list in any order", () => {
  const ruling = fc.record({
    kind: fc.constantFrom("kick", "silence", "ban"),
    channel: fc.constantFrom("home", "HOME", "farm"),
    id: fc.constantFrom("a", "b"),
    name: fc.constantFrom("x", "y"),
    active: fc.boolean(),
    visit: fc.nat(2),
    clock: fc.nat(3),
  });
  const lists = fc.array(ruling, { maxLength: 12 });
  const property = fc.property(lists, lists, lists, (a, b, c) => {
    const merged = mergeRulings(mergeRulings(a, b), c);
    expect(mergeRulings(mergeRulings(c, a), b)).toEqual(merged);
    expect(mergeRulings(merged, b)).toBe(merged);
  });
  fc.assert(property, { seed: 1 });
});
