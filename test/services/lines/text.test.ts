import { expect, test } from "bun:test";
import { houseOf } from "../../support/house.ts";
import { linkedHouse } from "../../support/mumble/simulated.ts";
import { lacks } from "../../support/screen.ts";

const linesAt = ({ intercom }) =>
  intercom.state.chat.map(({ name, text, remote }) => `${name}${remote ? "@" : ":"} ${text}`);
const write = (station, text) => station.send({ type: "write", text });

test("text reaches the channel once, under the rules for speech", async () => {
  const { house, a, b, c, d } = await houseOf({ a: {}, b: {}, c: {}, d: { channel: "attic" } });
  await c.send({ type: "block", peer: "a", blocked: true });
  await write(a, "dinner\nis \x1b[31mready");
  await write(b, "coming");
  await house.run(100);
  expect([a, b, c, d].map(linesAt)).toEqual([
    ["a: dinner is [31mready", "b: coming"],
    ["a: dinner is [31mready", "b: coming"],
    ["b: coming"],
    [],
  ]);
  expect(lacks(c.panel.picture, "b", '"coming"')).toEqual([]);
  expect((await write(b, " ")).message).toBe("the text must not be empty");
  expect((await write(b, "é".repeat(501))).message).toBe("the text has 501 characters; the limit is 500");
  await a.send({ type: "moderate", kind: "silence", peer: "b", active: true });
  await house.run(100);
  expect((await write(b, "hey")).message).toContain("force-muted");
  const answers = [];
  for (let count = 0; count < 10; count++) answers.push(await write(c, `${count}`));
  expect(answers.filter(Boolean)).toHaveLength(2);
});

test("text passes the trunk both ways as text, and none goes back", async () => {
  const { house, server, ann, hall, garage } = await linkedHouse();
  await write(garage, "<b>1 & 2</b>");
  server.broadcast({ type: "textMessage", actor: ann.session, html: "<p>Hay &amp; <i>straw<p>x" });
  server.broadcast({ type: "textMessage", html: "Restart at noon" });
  await house.run(200);
  expect(server.texts).toEqual(["garage: &lt;b&gt;1 &amp; 2&lt;/b&gt;"]);
  for (const station of [hall, garage])
    expect(linesAt(station)).toEqual(["garage: <b>1 & 2</b>", "Ann@ Hay & straw x", "Mumble server@ Restart at noon"]);

  await garage.send({ type: "block", peer: "Ann", blocked: true });
  server.broadcast({ type: "textMessage", actor: ann.session, html: "again" });
  await house.run(200);
  expect([hall, garage].map((station) => linesAt(station).length)).toEqual([4, 3]);
});

test("a burst of text is spread out, since a server would drop it", async () => {
  const { house, server, garage } = await linkedHouse();
  for (let count = 0; count < 8; count++) await write(garage, `${count}`);
  await house.run(500);
  expect(server.texts).toHaveLength(4);
  await house.run(6000);
  expect(server.texts).toEqual(Array.from({ length: 8 }, (_, count) => `garage: ${count}`));
});

test("a flood of text from Mumble is cut down, and does not crowd out the holder's own", async () => {
  const { house, server, ann, hall, garage } = await linkedHouse();
  for (let count = 0; count < 1000; count++) server.broadcast({ type: "textMessage", actor: ann.session, html: "x" });
  await house.run(100);
  await write(hall, "still here");
  await house.run(100);
  expect(linesAt(garage)).toEqual([...Array(20).fill("Ann@ x"), "hall: still here"]);
});
