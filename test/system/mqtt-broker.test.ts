// The connection to real Mosquitto, and what goes wrong with it.
import { expect, test } from "bun:test";
import { LONG_SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { BROKER_NAME, createAuthority, PORTS } from "../support/mosquitto.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { SWITCH, smartHomes } from "../support/smart-home.ts";
import { share } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const home = smartHomes(scratch);
const becomes = (station, status) => eventually(async () => (await station.status()).mqtt === status, 60_000);

test("it connects by TCP, TLS and WebSocket, and moves between them as it runs", async () => {
  const { lan, broker, ha } = home;
  const [hall] = await lan.start({ Hall: { "mqtt.ca": broker.ca } });
  for (const [volume, scheme] of Object.keys(PORTS).entries()) {
    await hall.call("PATCH", "/config", { "mqtt.url": broker.url(scheme, { host: BROKER_NAME }) });
    await becomes(hall, "connected");
    await ha.publish(`holler/${hall.id}/volume/set`, ` ${volume}.0 `);
    await ha.sees("number.hall_volume", `${volume}`);
    expect((await hall.call("GET", "/mqtt")).address).toBe(`${scheme}://broker.local:${PORTS[scheme]}`);
  }
});

test("a test of the connection tells the causes apart, and does not disturb the real one", async () => {
  const { lan, broker, ha } = home;
  const [hall] = await lan.start({ Hall: broker.secure });
  await ha.sees("sensor.hall_role", "mixer");
  const [{ ca }, other, named] = [broker, await createAuthority(scratch(), "other"), { host: BROKER_NAME }];
  const silent = Bun.listen({ hostname: SWITCH, port: 1999, socket: { data() {} } });
  const { url: masked } = (await hall.call("GET", "/config")).mqtt;
  const cases = [
    [{}, null, "lets this station in"],
    [{ url: masked }, null, "lets this station in"],
    ...["mqtt", "mqtts", "ws", "wss"].map((scheme) => [
      { url: broker.url(scheme, { ...named, password: "wrong" }) },
      "password",
      "refused the user name or password",
    ]),
    [{ url: `mqtt://${SWITCH}` }, "password", "wants a user name and password"],
    [{ url: broker.url("mqtt", { port: 1 }) }, "host", `nothing listens at ${SWITCH}:1`],
    [{ url: broker.url("mqtt", { host: "10.77.0.200" }) }, "host", "10.77.0.200:1883"],
    [{ url: broker.url("mqtt", { port: 1999 }) }, "host", "did not answer within 10 s"],
    [{ url: "mqtt://holler:12/p@ss@broker.local" }, "host", "write / ? # as"],
    ...["mqtts", "wss"].flatMap((scheme) => [
      [{ url: broker.url(scheme, named), ca: "" }, "certificate", "no authority that this station trusts"],
      [{ url: broker.url(scheme, named), ca: other.pem }, "certificate", "no authority that this station trusts"],
      [{ url: broker.url(scheme), ca }, "certificate", "is for another name"],
    ]),
    [{ url: broker.url("mqtt", { port: PORTS.mqtts }) }, "protocol", "check the port"],
    [{ url: broker.url("mqtts", { port: PORTS.mqtt }) }, "protocol", "check the port"],
    [{ url: broker.url("ws", { port: PORTS.mqtt }) }, "protocol", "has no WebSocket"],
  ];
  const answers = await Promise.all(cases.map(([body]) => hall.call("POST", "/mqtt/test", body))).finally(() =>
    silent.stop(true),
  );
  expect(answers).toEqual(
    cases.map(([, cause, text]) => ({ works: !cause, cause, message: expect.stringContaining(text) })),
  );
  expect(JSON.stringify(answers)).not.toMatch(/p(@|%40)ss|wrong"|holler:12/);
  const elsewhere = hall.call("POST", "/mqtt/test", { url: masked.replace(BROKER_NAME, SWITCH) });
  await expect(elsewhere).rejects.toThrow("type the secret again");
  expect(ha.messages.filter(({ topic }) => topic.endsWith("/availability"))).toHaveLength(1);
});

test("after a restart of the broker or of Home Assistant all is sent again, and a retained command is never run", async () => {
  const { lan, broker, ha } = home;
  const hall = await lan.add("Hall", {
    ...broker.secure,
    "relay.pin": 12,
    "mqtt.allow_talk": true,
    "mqtt.allow_relay": true,
  });
  const { id } = await hall.start();
  await ha.sees("sensor.hall_role", "mixer");
  await hall.stop("SIGKILL");
  await ha.sees("sensor.hall_role", "unavailable");

  const RETAINED = { talk: "ON", relay: "PRESS", restart: "PRESS", volume: "5", permit_join: "ON", announce: "Hello" };
  const leaveCommands = () =>
    Promise.all(
      Object.entries(RETAINED).map(([thing, payload]) => ha.publish(`holler/${id}/${thing}/set`, payload, true)),
    );
  const refusesAll = async () => {
    for (const _ in RETAINED) expect((await ha.fired("event.hall_report", "error")).message).toContain("was retained");
    await ha.sees("number.hall_volume", "100");
    expect([hall.logged("relay pulsed"), (await hall.status()).talking]).toEqual([undefined, false]);
  };
  await leaveCommands();
  await hall.start();
  await refusesAll();

  await ha.call("switch.turn_on", "switch.hall_talk");
  await ha.sees("switch.hall_talk", "ON");
  await broker.stop();
  await becomes(hall, "failed");
  expect(await hall.status()).toMatchObject({ talking: false, problems: [expect.stringContaining("MQTT: ")] });
  await hall.call("PUT", "/channel", { channel: "attic" });
  hall.child.kill("SIGSTOP");
  await ha.connect(await broker.start());
  ha.entities.clear();
  await leaveCommands();
  hall.child.kill("SIGCONT");
  await ha.sees("select.hall_channel", "attic");
  await refusesAll();
  expect((await hall.status()).problems).toEqual([]);

  await ha.publish(`holler/${id}/relay/set`, "", true);
  expect((await ha.fired("event.hall_report", "error")).message).toBe("relay got an empty payload");
  ha.entities.clear();
  ha.latest.clear();
  await ha.publish("homeassistant/status", "online");
  await ha.sees("select.hall_channel", "attic");
});

test("a frozen broker costs no speech, and is given up and found again", async () => {
  const { lan, broker, ha } = home;
  const patient = { ...broker.secure, "audio.jitter_min_ms": 150 };
  const rooms = await lan.start({ Hall: patient, Kitchen: patient, Shed: patient });
  const mixer = await agreement(rooms);
  const [talker, listener] = rooms.filter((room) => room !== mixer);
  await Promise.all(rooms.map((room) => becomes(room, "connected")));
  broker.child.kill("SIGSTOP");
  for (let count = 0; count < 200; count++) await mixer.call("POST", "/panel", { turn: count % 2 ? 1 : -1 });
  listener.mark();
  await talker.talk(LONG_SENTENCE);
  await quiet([listener]);
  expect(share(traceSpeech(LONG_SENTENCE, listener.heard()))).toBeGreaterThan(0.95);
  await becomes(mixer, "failed");
  await mixer.call("PUT", "/volume", { volume: 42 });
  broker.child.kill("SIGCONT");
  await ha.sees(`number.${mixer.settings.name.toLowerCase()}_volume`, "42");
});

test("a huge message is refused, and ends the connection only over a WebSocket", async () => {
  const { lan, broker, ha } = home;
  const [hall] = await lan.start({ Hall: broker.secure });
  await ha.sees("sensor.hall_role", "mixer");
  await ha.publish(`holler/${hall.id}/announce/set`, Buffer.alloc(20_000_000, "a"));
  expect((await ha.fired("event.hall_report", "error")).message).toBe("announce got more than 8 kB");
  await ha.call("number.set_value", "number.hall_volume", { value: 35 });
  await ha.sees("number.hall_volume", "35");
  expect(hall.logged("problem")).toBeUndefined();

  await ha.publish(`holler/${hall.id}/announce/set`, Buffer.alloc(2_000_000, "a"), true);
  await hall.call("PATCH", "/config", { "mqtt.url": broker.url("ws") });
  await eventually(() => hall.logged("problem"));
  expect(hall.logged("problem").problem).toContain("if it is retained, clear it");
});
