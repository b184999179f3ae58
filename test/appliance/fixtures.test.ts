// What each release wrote, which every later one must read. test/support/fixtures/record.ts adds a release.
import { describe, expect, onTestFinished, test } from "bun:test";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { SettingsFile } from "../../appliance/settings/file.ts";
import { loadCard } from "../../appliance/settings/load.ts";
import { MACHINE_KINDS } from "../../appliance/settings/machine-keys.ts";
import { KEYS, withDefaults } from "../../appliance/settings/schema.ts";
import { Server } from "../../appliance/talk/server.ts";
import { Content, LANES, parseDatagram, WIRE_VERSION } from "../../services/protocol/datagram.ts";
import { RELEASES } from "../support/fixtures/releases.ts";
import { Resident } from "../support/fixtures/station.ts";
import { fromHex, meaningOf, SESSION_KINDS, sideOf } from "../support/fixtures/wire.ts";
import { Installed } from "../support/installed.ts";
import { loopbackStations } from "../support/loopback.ts";
import { Owner } from "../support/owner.ts";
import { eventually, ROOT } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { agreement, TOKEN } from "../support/station-process.ts";

const scratch = scratchFolders();
const onLoopback = loopbackStations(scratch);

function resident(flags) {
  const station = new Resident(scratch(), flags);
  onTestFinished(() => station.stop("SIGKILL"));
  return station;
}

describe.each(RELEASES)("release $version", ({ path, text, json }) => {
  const expected = json("expected.json");
  const { password, passphrase, fingerprint, standing } = expected.station;

  test("every setting keeps its meaning", () => {
    expect(loadCard(path("every-key.toml"))).toMatchObject({ ...expected.settings, notes: [] });
  });

  test("its data directory gives the same station, which finds its group by what it remembers", async () => {
    const [hall, kitchen] = [resident(), onLoopback({ name: "Kitchen", "group.passphrase": passphrase })];
    kitchen.settings["mqtt.use_group"] = false;
    cpSync(path("partner"), join(kitchen.folder, "data"), { recursive: true });
    await kitchen.start();
    cpSync(path("data"), join(hall.folder, "data"), { recursive: true });
    // The recorded ports may be anybody's by now.
    const peers = text("data/peers.json").replace(/127\.0\.0\.1:\d+/g, `127.0.0.1:${kitchen.port}`);
    writeFileSync(join(hall.folder, "data", "peers.json"), peers);
    await hall.start();
    // The partner has only the passphrase, so this takes the secret of the removal too.
    await agreement([hall, kitchen]);
    expect([await hall.standing(), (await hall.status()).problems]).toEqual([standing, []]);
    expect((await new Owner(hall).send("POST", "/auth/sign-in", { password })).code).toBe(200);
    expect((await eventually(() => hall.logged("serving HTTPS"))).fingerprint).toBe(fingerprint);
    const plugin = async () => (await hall.call("GET", "/plugins")).plugins.find(({ status }) => status === "running");
    expect((await eventually(plugin)).settings[0]).toMatchObject({ key: "pitch_hz", value: 800 });
  });

  test("holler talk still trusts its server", async () => {
    const folder = scratch();
    cpSync(path("data"), folder, { recursive: true });
    const server = new Server(
      "mumble://server.example",
      new SettingsFile(path("data/settings.toml")),
      folder,
      () => {},
    );
    await server.load();
    expect(server.settingsFor(withDefaults({}))["mumble.fingerprint"]).toBe("ab".repeat(32));
  });

  // Release 0.1.0 made no backup of the house.
  const backups = ["backup.json", "house-backup.json"].filter((name) => existsSync(path(name)));

  test.each(backups)("its %s makes a new station the same one", async (file) => {
    // With no interface it has no voice socket, and so calls none of the recorded ports.
    const station = resident({ "network.interface": "absent0", board: "virtual", "web.token": TOKEN });
    await station.start();
    await station.call("POST", "/restore", { backup: json(file), backupPassword: password, station: "Hall" });
    await station.restarted();
    expect(await station.standing()).toEqual(standing);
    for (const name of ["mumble-certificate.json", "plugins.json", "peers.json"])
      expect(await Bun.file(join(station.folder, "data", name)).json()).toMatchObject(json(`data/${name}`));
  });

  test("a card that it wrote boots as the same station, on its Wi-Fi, and knows of its update", async () => {
    const { id, name, ssid, wifiPassword } = expected.installed;
    const station = new Installed(scratch());
    onTestFinished(() => station.close());
    cpSync(path("installed"), station.folder, { recursive: true });
    station.radio.routers.set(ssid, { password: wifiPassword });
    station.slots.slot = "B";
    await station.boot();
    await station.until(() => station.radio.joined === ssid && station.helper.view().update.outcome?.ok);
    expect(await station.status()).toMatchObject({ id, name, paired: true, problems: [] });
  });

  const { keyring, sessions } = json("wire.json");

  test.each(sessions)("its $kind session is answered, and each packet means the same", (recorded) => {
    const { kind, hello, reply, finish, sealed } = recorded;
    const header = kind in LANES ? Buffer.of(WIRE_VERSION, LANES[kind]).toHex() : "";
    const unwrap = (datagram) => datagram.startsWith(header) && parseDatagram(fromHex(datagram.slice(header.length)));
    const key = SESSION_KINDS[kind].keyOf(keyring);
    const [initiator, responder] = [sideOf(recorded.initiator, key), sideOf(recorded.responder, key)];
    const give = ({ handshakes }, datagram) => handshakes.receive(0, unwrap(datagram), "192.0.2.1:7447");
    initiator.handshakes.dial("192.0.2.1:7447");
    give(responder, hello);
    give(initiator, reply);
    const { session } = give(responder, finish);
    expect([...initiator.sent, ...responder.sent].map((each) => header + each.toHex())).toEqual([hello, finish, reply]);
    for (const { datagram, means } of sealed)
      expect(meaningOf(kind, session.open(unwrap(datagram)))).toMatchObject(means);
  });
});

describe("some fixture holds", () => {
  const lacking = (wanted, held) => [...new Set(wanted)].filter((name) => !RELEASES.flatMap(held).includes(name));
  const inSource = (files, pattern) =>
    [...new Bun.Glob(files).scanSync(ROOT)].flatMap((file) =>
      [...readFileSync(join(ROOT, file), "utf8").matchAll(pattern)].map(([, name]) => name),
    );
  const meanings = ({ json }) => json("wire.json").sessions.flatMap(({ sealed }) => sealed.map(({ means }) => means));

  test("each settings key", () => {
    const keysOf = ({ json }) => Object.values(json("expected.json").settings).flatMap(Object.keys);
    expect(lacking([...KEYS, ...Object.keys(MACHINE_KINDS)], keysOf)).toEqual([]);
  });

  test("each file that the source names", () => {
    const neverReadBack = ["claim-code.txt", "talk.log", "settings.broken.toml"];
    const onlyAfterPowerCut = ["rewrite.json", "wipe.json"];
    const notOurs = ["cmdline.txt", "tsconfig.json", "bunfig.toml"];
    const named = inSource("{appliance,services}/**/*.ts", /"([\w.-]+\.(?:json|toml|txt|log))"/g);
    const filesOf = ({ path }) => readdirSync(path("."), { recursive: true }).map((file) => basename(file));
    expect(lacking(named, filesOf).sort()).toEqual([...neverReadBack, ...onlyAfterPowerCut, ...notOurs].sort());
  });

  test("each lane, content and message type", () => {
    const types = inSource("services/**/*.ts", /type: v\.literal\("([\w-]+)"\)/g);
    // A page and a plugin's process come with their station, so those messages may change.
    const local = inSource(
      "services/interfaces/{web,plugins}/{live-messages,reports}.ts",
      /type: v\.literal\("([\w-]+)"\)/g,
    );
    for (const type of local) types.splice(types.indexOf(type), 1);
    expect(types).toContain("beat");
    expect(lacking(types, (release) => meanings(release).map(({ message }) => message?.type))).toEqual([]);
    expect(lacking(Object.keys(Content), (release) => meanings(release).map(({ content }) => content))).toEqual([]);
    expect(lacking(Object.keys(LANES), ({ json }) => json("wire.json").sessions.map(({ kind }) => kind))).toEqual([]);
  });
});
