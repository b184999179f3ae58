// Real stations of release 0.1.0 beside stations of this one, and each on the files of the other.
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { encodeWav } from "../../hal/audio/wav-file.ts";
import { version } from "../../package.json";
import { PATIENT, shareHeard } from "../support/hearing.ts";
import { OTHER_SENTENCE, SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { claimCode, Owner, PASSWORD } from "../support/owner.ts";
import { quiet } from "../support/pipe-room.ts";
import { script, withPlugins } from "../support/plugins/rooms.ts";
import { eventually, HOLLER } from "../support/real-time.ts";
import { unpackRelease } from "../support/release.ts";
import { scratchFolders } from "../support/scratch.ts";
import { fromFirstSound, level, peak, share, trace } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
const OLD = await unpackRelease("0.1.0", scratch());
const NEW = HOLLER;
const SWITCH = "10.77.0.254";
const BLANK = { ...PATIENT, "group.passphrase": "" };

/** At a click of the knob, it greets its namesakes on the other stations. */
const GREETER = script(`onKnob(event, api) { if (event.type === "click") api.sendData({ greeting: "Grüße" }); },
  onData({ from, data }, api) { api.log(from.name + " sent " + data.greeting); }`);

const has = (room, wanted) => eventually(async () => Bun.deepMatch(wanted, await room.status()));
const linesOf = async (room) => (await room.call("GET", "/chat")).lines.map(({ name, text }) => `${name}> ${text}`);
const ledBy = (mixer, rooms) => eventually(async () => (await agreement(rooms)) === mixer);

async function expectNoProblems(rooms) {
  for (const room of rooms) {
    expect((await room.status()).problems).toEqual([]);
    const isBad = ({ level, problem }) => level === "error" || (problem && !problem.startsWith("not paired"));
    expect(room.entries.filter(isBad)).toEqual([]);
  }
}

describe.each([
  ["0.1.0", OLD],
  [version, NEW],
])("under a mixer of release %s", (release, holler) => {
  const house = {};

  beforeAll(async () => {
    const lan = await Lan.create(scratch());
    house.lan = lan;
    const add = async (name, holler, settings) =>
      withPlugins(await lan.add(name, { ...PATIENT, ...settings }, { holler }), { "greeter.ts": GREETER });
    const mixer = await add("Mixer", holler, { "mixer.priority": 90 });
    const older = await add("Older", OLD);
    const newer = await add("Newer", NEW);
    Object.assign(house, { mixer, older, newer, rooms: [mixer, older, newer] });
    house.bothWays = [
      [older, newer],
      [newer, older],
    ];
    // The first in a channel is its host.
    await has(await mixer.start(), { host: true });
    await Promise.all([older.start(), newer.start()]);
  });
  beforeEach(async () => {
    await ledBy(house.mixer, house.rooms);
    for (const room of house.rooms) room.mark();
  });
  afterEach(() => expectNoProblems(house.rooms));
  afterAll(() => house.lan.close());

  test("they find each other by mDNS", async () => {
    const versions = await Promise.all(house.rooms.map((room) => room.call("GET", "/diagnostics")));
    expect(versions.map((each) => each.version)).toEqual([release, "0.1.0", version]);
    expect((await house.older.status()).peers.map(({ name }) => name).sort()).toEqual(["Mixer", "Newer"]);
  });

  test("speech goes each way, and from the mixer", async () => {
    for (const talker of house.rooms) {
      const listeners = house.rooms.filter((room) => room !== talker);
      expect(await shareHeard(talker, listeners)).toBeGreaterThan(0.9);
    }
  });

  test("two who talk at once hear each other, and the mixer hears both", async () => {
    const { mixer, older, newer, rooms } = house;
    const gain = level(SENTENCE) / level(OTHER_SENTENCE);
    const other = OTHER_SENTENCE.map((sample) => sample * gain);
    await Promise.all([older.talk(SENTENCE), newer.talk(other)]);
    await quiet(rooms);
    expect(share(traceSpeech(SENTENCE, newer.heard()))).toBeGreaterThan(0.95);
    expect(share(traceSpeech(other, older.heard()))).toBeGreaterThan(0.95);
    for (const spoken of [SENTENCE, other])
      expect(share(trace(spoken, mixer.heard(), 1000, 200), 0.55)).toBeGreaterThan(0.4);
  });

  test("a private call goes each way, and to no one else", async () => {
    for (const [from, to] of house.bothWays) expect(await shareHeard(from, [to], to.id)).toBeGreaterThan(0.9);
    expect(peak(house.mixer.heard())).toBe(0);
  });

  test("text and a plugin's data go each way", async () => {
    for (const room of house.rooms) await room.becomes("greeter.ts", "running");
    for (const [from, to] of house.bothWays) {
      const { name } = from.settings;
      await from.call("POST", "/chat", { text: "1 < 2, 東京" });
      await eventually(async () => (await linesOf(to)).includes(`${name}> 1 < 2, 東京`));
      await from.call("POST", "/panel", { click: true });
      await to.says("greeter.ts", `${name} sent Grüße`);
    }
    expect(await linesOf(house.mixer)).toEqual(["Older> 1 < 2, 東京", "Newer> 1 < 2, 東京"]);
  });

  test("an announcement goes each way", async () => {
    using server = Bun.serve({ hostname: SWITCH, port: 0, fetch: () => new Response(encodeWav(SENTENCE)) });
    for (const [from, to] of house.bothWays) {
      await from.call("POST", "/announce", { url: server.url.href, station: to.id, chime: false });
      const heard = () => fromFirstSound(to.heard());
      const isOver = () => peak(heard()) > 0.1 && heard().length > SENTENCE.length + 48_000;
      await eventually(async () => (await Bun.sleep(200)) ?? isOver());
      expect(share(traceSpeech(SENTENCE, heard()))).toBeGreaterThan(0.9);
    }
    expect(peak(house.mixer.heard())).toBe(0);
  });

  test("a host of either release silences, kicks and bans a station of the other", async () => {
    const { mixer } = house;
    for (const [host, guest] of house.bothWays) {
      const channel = `${host.settings.name}'s room`;
      const enter = (room) => room.call("PUT", "/channel", { channel });
      const seen = (wanted, by = mixer) =>
        eventually(async () => (await by.status()).peers.some((peer) => Bun.deepMatch(wanted, peer)));
      await enter(host);
      await seen({ id: host.id, channel, host: true });
      await enter(guest);
      await seen({ id: guest.id, channel }, host);
      for (const [route, mark] of [
        ["/force-mute", "silenced"],
        ["/ban", "banned"],
      ]) {
        for (const on of [true, false]) {
          await host.call("PUT", route, { peer: guest.id, [mark]: on });
          await has(guest, { [mark]: on });
          await seen({ id: guest.id, [mark]: on });
        }
      }
      await host.call("POST", "/kick", { peer: guest.id });
      await has(guest, { kicked: true });
      await seen({ id: guest.id, kicked: true }, host);
      await enter(guest);
      await has(guest, { kicked: false });
      // The host hears the guest only once the new roster has reached it, some frames later.
      await seen({ id: guest.id, kicked: false }, host);
      expect(await shareHeard(guest, [host])).toBeGreaterThan(0.9);
    }
  });
});

describe("on a LAN of their own", () => {
  let lan = null;
  beforeEach(async () => {
    lan = await Lan.create(scratch());
  });
  afterEach(() => lan.close());

  const start = async (name, holler, settings) => (await lan.add(name, settings, { holler })).start();

  async function pair(member, newcomer) {
    await member.call("PUT", "/group/open", { open: true });
    const isShown = ({ id, code }) => id === newcomer.id && code;
    const { id, code } = await eventually(async () => (await member.call("GET", "/group")).waiting.find(isShown));
    await eventually(async () => (await newcomer.call("GET", "/group")).invitation?.code === code);
    await member.call("POST", "/group/approve", { id, code, approved: true });
    await newcomer.call("POST", "/group/confirm", { code, confirmed: true });
    await has(newcomer, { paired: true });
    await member.call("PUT", "/group/open", { open: false });
  }

  test("each release pairs a station of the other by code, and takes the new key after a removal", async () => {
    const hall = await start("Hall", OLD, BLANK);
    const kitchen = await start("Kitchen", NEW, BLANK);
    await hall.call("POST", "/group");
    await pair(hall, kitchen);
    const garage = await start("Garage", OLD, BLANK);
    await pair(kitchen, garage);
    await agreement([hall, kitchen, garage]);
    expect(await shareHeard(garage, [hall, kitchen])).toBeGreaterThan(0.9);
    await expectNoProblems([hall, kitchen, garage]);

    await kitchen.call("POST", "/group/remove", { peer: garage.id });
    await agreement([hall, kitchen]);
    garage.mark();
    expect(await shareHeard(hall, [kitchen])).toBeGreaterThan(0.9);
    expect(peak(garage.heard())).toBe(0);
  });

  test("two stations are one house under a mixer of 0.1.0, and one that rolls back keeps the house's password", async () => {
    const mixer = await start("Mixer", OLD, { "mixer.priority": 90 });
    const hall = await start("Hall", NEW, {});
    const kitchen = await start("Kitchen", NEW, {});
    await ledBy(mixer, [mixer, hall, kitchen]);
    const owner = await new Owner(hall).claim();
    const at = (name, rest) => `/api/v1/house/stations/${name}/${rest}`;
    await owner.send("POST", at("Kitchen", "adopt"), {});
    await owner.send("POST", at("Kitchen", "adopt"), { code: await claimCode(kitchen) });
    expect((await owner.send("PATCH", at("Kitchen", "config"), { language: "de" })).language).toBe("de");
    expect((await owner.send("PATCH", at("Mixer", "config"), { language: "de" })).error).toContain("0.1.0; update it");
    const { stations } = await owner.send("GET", "/api/v1/house");
    expect(stations.map(({ name, release, ownership }) => `${name} ${release} ${ownership}`).sort()).toEqual([
      `Hall ${version} ours`,
      `Kitchen ${version} ours`,
      "Mixer 0.1.0 outdated",
    ]);

    const signInAs = async (holler) => {
      await kitchen.stop();
      await Object.assign(kitchen, { holler }).start(true);
      return (await new Owner(kitchen).send("POST", "/auth/sign-in", { password: PASSWORD })).code;
    };
    // Release 0.1.0 can check the password only once it has been typed at that station. Until then nobody can claim it.
    expect([await signInAs(OLD), await signInAs(NEW), await signInAs(OLD), await signInAs(NEW)]).toEqual([
      403, 200, 200, 200,
    ]);
    await agreement([mixer, hall, kitchen]);
    expect((await owner.send("PATCH", at("Kitchen", "config"), { language: "fr" })).language).toBe("fr");
  });

  test("this release opens the files and the backup of 0.1.0, which then opens them again", async () => {
    // Without mDNS, only what a station has stored leads it back to the other.
    const deaf = { ...BLANK, "network.mdns": false };
    const hall = await start("Hall", OLD, deaf);
    const kitchen = await start("Kitchen", OLD, { ...deaf, "network.peers": [hall.host] });
    await has(hall, { paired: false });
    await hall.call("POST", "/group");
    await has(hall, { host: true });
    await pair(hall, kitchen);
    await agreement([hall, kitchen]);
    await new Owner(hall).claim();
    await hall.call("PATCH", "/config", { name: "Große Halle" });
    await hall.call("PUT", "/volume", { volume: 35 });
    await hall.call("PUT", "/do-not-disturb", { on: true });
    await hall.call("PUT", "/block", { peer: kitchen.id, blocked: true });
    await hall.call("PUT", "/ban", { peer: kitchen.id, banned: true });
    await has(kitchen, { banned: true });
    const { fingerprint } = await eventually(() => hall.logged("serving HTTPS"));
    const backup = await hall.call("POST", "/backup", { password: PASSWORD });
    const kept = {
      ...{ id: hall.id, name: "Große Halle", paired: true, volume: 35, doNotDisturb: true },
      ...{ blocked: [kitchen.id], bans: [{ id: kitchen.id }] },
    };

    /** The kitchen is off at first, so that nothing can come from it. */
    async function expectKept(room, release) {
      expect((await room.call("GET", "/diagnostics")).version).toBe(release);
      await has(room, { mixer: kept.id });
      expect(await room.status()).toMatchObject(kept);
      await agreement([room, await kitchen.start()]);
      await expectNoProblems([room]);
      await kitchen.stop();
    }
    async function restartAs(holler, release) {
      expect(await hall.stop()).toBe(0);
      await Object.assign(hall, { holler }).start(true);
      await expectKept(hall, release);
      expect((await eventually(() => hall.logged("serving HTTPS"))).fingerprint).toBe(fingerprint);
      expect((await new Owner(hall).send("POST", "/auth/sign-in", { password: PASSWORD })).code).toBe(200);
      expect(readdirSync(join(hall.folder, "data")).filter((name) => name.includes("damaged"))).toEqual([]);
    }
    await kitchen.stop();
    kitchen.settings["network.peers"] = [];
    await restartAs(NEW, version);
    await hall.call("PATCH", "/config", { name: "Halle" });
    await hall.call("PUT", "/volume", { volume: 60 });
    await hall.call("PUT", "/do-not-disturb", { on: false });
    const atBackup = { ...kept };
    Object.assign(kept, { name: "Halle", volume: 60, doNotDisturb: false });
    await restartAs(OLD, "0.1.0");
    await hall.stop();

    Object.assign(kept, atBackup);
    const spare = await start("Spare", NEW, deaf);
    await spare.call("POST", "/restore", { backup, backupPassword: PASSWORD });
    await expectKept(await spare.restarted(), version);
  });
});
