import { expect, test } from "bun:test";
import { bytesTo, houseOf } from "../../../support/house.ts";
import { babble, peak, share, tone, toneMs, trace } from "../../../support/sound.ts";

const FOUR = {
  hall: {},
  kitchen: {},
  garage: { "mixer.priority": 0 },
  study: { "mixer.priority": 0, channel: "work" },
};

test("a private call crosses channels, arrives whole, and is sent to no one else, not even the mixer", async () => {
  const { house, hall, kitchen, garage, study } = await houseOf(FOUR);
  const speech = babble(1, 1000);
  garage.talk(speech, "STUDY");
  await house.run(500);
  expect(study.status.hearing).toEqual([{ id: garage.id, private: true }]);
  expect(kitchen.peer(garage).talking).toBe(false);
  await house.run(800);
  expect(share(trace(speech, study.heard()), 0.9)).toBe(1);
  expect(peak(hall.heard()) + peak(kitchen.heard())).toBe(0);
  expect(bytesTo(house, hall) + bytesTo(house, kitchen)).toBeLessThan(2500);
});

test.each([1, 4, 9, 10])(
  "released %d ms into a frame, with a public press at once, no word of it leaks",
  async (ms) => {
    const { house, hall, kitchen, garage, study } = await houseOf(FOUR);
    garage.say(tone(2500, 300 + ms, 0.8));
    garage.intercom.send({ type: "press", target: study.id });
    await house.run(300 + ms);
    garage.intercom.send({ type: "release" });
    garage.talk(new Float32Array(48 * 200));
    await house.run(600);
    expect(toneMs(study.heard(), 2500)).toBeGreaterThanOrEqual(300);
    expect(Math.max(peak(hall.heard()), peak(kitchen.heard()))).toBeLessThan(1e-4);
  },
);

test("the target is fixed at the press", async () => {
  const { house, kitchen, garage } = await houseOf(FOUR);
  garage.talk(tone(500, 600), "study");
  await house.run(100);
  expect((await garage.send({ type: "press" })).reason).toBe("conflict");
  expect((await garage.send({ type: "press", target: "kitchen" })).reason).toBe("conflict");
  await house.run(800);
  expect(peak(kitchen.heard())).toBe(0);
});

test("a call whose target goes away falls back to no one", async () => {
  const { house, hall, kitchen, garage, study } = await houseOf(FOUR);
  garage.talk(tone(500, 5000), "study");
  await house.run(200);
  study.crash();
  await house.run(5200);
  expect(garage.peer(study)).toBeUndefined();
  expect(peak(hall.heard()) + peak(kitchen.heard())).toBe(0);
});

test("a call is whole even if the target has lost the keys that the caller still holds", async () => {
  const quiet = { "mixer.priority": 0, "network.mdns": false, "network.peers": ["192.0.2.1:7447"] };
  const { house, garage, study } = await houseOf({ hall: {}, garage: quiet, study: quiet });
  garage.talk(tone(500, 100), "study");
  await house.run(500);
  study.crash();
  study.start();
  await house.settle();
  const speech = babble(2, 800);
  garage.talk(speech, "study");
  await house.run(1500);
  expect(share(trace(speech, study.heard()), 0.9)).toBe(1);
});

test("a short call that is lost whole is sent again, and played even after a later press", async () => {
  const { house, garage, study } = await houseOf({ ...FOUR, study: { "mixer.priority": 0 } });
  const until = house.now + 300;
  house.rule = ({ from, to }) => house.now > until || from !== garage.address || to !== study.address;
  garage.talk(tone(500, 150), "study");
  await house.run(151);
  garage.talk(tone(1500, 400));
  await house.run(1200);
  expect([500, 1500].map((hz) => toneMs(study.heard(), hz) >= 140)).toEqual([true, true]);
});

test("an unknown name opens no microphone, and a shared name must be given as an id", async () => {
  const { house, hall, one, two } = await houseOf({ hall: {}, one: { name: "Bedroom" }, two: { name: "bedroom" } });
  expect((await hall.send({ type: "press", target: "attic" })).reason).toBe("unknown");
  expect((await hall.send({ type: "press", target: "hall" })).reason).toBe("invalid");
  expect((await hall.send({ type: "press", target: "Bedroom" })).message).toContain(`${one.id}, ${two.id}`);
  expect(hall.work.encoded).toBe(0);
  hall.talk(tone(500, 300), two.id);
  await house.run(500);
  expect([toneMs(two.heard(), 500) >= 290, peak(one.heard())]).toEqual([true, 0]);
});

test("a call and the channel are heard together", async () => {
  const { house, hall, kitchen, garage } = await houseOf(FOUR);
  hall.talk(tone(500, 600));
  garage.talk(tone(1500, 600), "kitchen");
  await house.run(900);
  expect(Math.min(toneMs(kitchen.heard(), 500), toneMs(kitchen.heard(), 1500))).toBeGreaterThanOrEqual(590);
});

test("a station that blocks the caller is sent nothing of the call", async () => {
  const { house, garage, study } = await houseOf(FOUR);
  await study.send({ type: "block", peer: "garage", blocked: true });
  await house.run(200);
  house.mark();
  garage.talk(tone(500, 1000), "study");
  await house.run(1200);
  expect(peak(study.heard())).toBe(0);
  expect(bytesTo(house, study)).toBeLessThan(1000);
});
