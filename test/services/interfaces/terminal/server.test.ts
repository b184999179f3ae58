// A solo station on the stand-in server. The system tests moderate and whisper on real ones.
import { expect, test } from "bun:test";
import { ROOT } from "../../../support/mumble/mock-server.ts";
import { heardOnMumble, speakAs } from "../../../support/mumble/simulated.ts";
import { peak, tone, toneMs } from "../../../support/sound.ts";
import { soloTerminal } from "../../../support/terminal.ts";

test("speech and text pass both ways, under our own name", async () => {
  const { house, server, ann, laptop, terminal } = await soloTerminal();
  laptop.talk(tone(500, 1000));
  await speakAs(server, ann, tone(800, 1000));
  await house.run(1600);
  expect(toneMs(heardOnMumble(server), 500)).toBeGreaterThan(900);
  expect(toneMs(laptop.heard(), 800)).toBeGreaterThan(900);
  expect([toneMs(heardOnMumble(server), 800), toneMs(laptop.heard(), 500)]).toEqual([0, 0]);
  expect([await terminal.enter("a < b"), server.texts]).toEqual([["<Lee> a < b"], ["a &lt; b"]]);
});

test("a block keeps out speech and text, also under a new name", async () => {
  const { house, server, ann, laptop, terminal } = await soloTerminal();
  await terminal.enter("/block ANN");
  server.change(ann, { name: "Anna" });
  server.broadcast({ type: "textMessage", actor: ann.session, html: "hello" });
  await speakAs(server, ann, tone(800, 500));
  await house.run(1200);
  expect([peak(laptop.heard()), terminal.log.at(-1)]).toEqual([0, "* You no longer hear or read Ann"]);
  expect(terminal.text()).toContain("Anna [blocked]");
  await terminal.enter("/unblock anna");
  await speakAs(server, ann, tone(800, 500));
  await house.run(1200);
  expect(toneMs(laptop.heard(), 800)).toBeGreaterThan(400);
});

test("what was meant for someone who has left goes to nobody", async () => {
  const { house, server, ann, laptop, terminal } = await soloTerminal();
  server.add("Bob");
  await terminal.enter("/call ann");
  laptop.say(tone(500, 3000));
  terminal.press("f4");
  await house.run(300);
  server.remove(ann);
  await house.run(1000);
  terminal.press("f4");
  await house.run(500);
  terminal.press("f4");
  await house.run(500);
  expect([server.speech, terminal.log.at(-1)]).toEqual([[], "! Cannot talk: Ann is not online"]);
});

test("namesakes, of users or of channels, are refused with their ids", async () => {
  const { house, server, terminal } = await soloTerminal();
  server.add("ANN");
  server.broadcast({ type: "channelState", id: 7, parent: 1, name: "Loft" });
  server.broadcast({ type: "channelState", id: 8, parent: 7, name: "loft" });
  await house.run(1000);
  expect(await terminal.enter("/kick ann")).toEqual(['! Not done: several users are called "ann"; give an id: #1, #3']);
  expect(await terminal.enter("/join loft")).toEqual([expect.stringContaining("give an id: #7, #8")]);
  expect(await terminal.enter("/join barn/loft/LOFT", 1000)).toEqual(["* You are in Barn/Loft/loft"]);
  expect(await terminal.enter("/join #0", 1000)).toEqual(["* You are in Root"]);
});

test("a command that the server ignores is said to have failed", async () => {
  const { terminal } = await soloTerminal();
  expect(await terminal.enter("/kick ann", 5500)).toEqual(["! Not done: the server did not answer"]);
});

test("the microphone closes when the server silences us, or goes away", async () => {
  const { house, server, terminal } = await soloTerminal();
  const [lee] = server.clients;
  for (const [fault, cause] of [
    [() => server.change(lee, { mute: true }), "the server does not let you speak here"],
    [() => server.stop(), "you are not connected to the server"],
  ]) {
    server.change(lee, { mute: false });
    await house.run(500);
    terminal.press("f4");
    expect(terminal.text()).toContain("ON AIR");
    fault();
    await house.run(500);
    expect(terminal.text()).toContain("Cannot talk");
    expect(terminal.log).toContain(`! The microphone is closed: ${cause}`);
  }
});

test("it calls again for as long as it takes, back to the same channel, without filling the log", async () => {
  const { house, server, terminal } = await soloTerminal();
  await terminal.enter("/join root", 1000);
  const before = terminal.log.length;
  server.stop();
  await house.run(200_000);
  // Chance takes up to a quarter off each pause.
  expect(terminal.text()).toMatch(/try [12]\d (now|in \d+ s): \/cancel/);
  expect(terminal.log.length - before).toBeLessThan(4);
  server.isUp = true;
  await house.until(() => server.clients.length === 1, 20_000);
  await house.run(1000);
  expect([server.clients[0].channel, terminal.log.at(-1)]).toEqual([ROOT, expect.stringMatching(/Connected.*in Root/)]);
});

test.each([
  ["a cancel", ({ server, terminal }) => server.stop() ?? terminal.enter("/cancel", 10)],
  ["a kick", ({ server, ann }) => server.remove(server.clients[0], { actor: ann.session })],
])("after %s it calls no more, until it is asked to", async (_, end) => {
  const solo = await soloTerminal();
  const { house, server, laptop, terminal } = solo;
  await end(solo);
  server.isUp = true;
  await house.run(100_000);
  expect([server.calls.length, terminal.text().includes("disconnected: /reconnect")]).toEqual([1, true]);
  await laptop.send({ type: "connect", wanted: true });
  await house.run(1000);
  expect(terminal.text()).toContain("○ Lee [you]");
});
