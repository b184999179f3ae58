// `holler talk` in tmux, on real Mumble servers.
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { OTHER_SENTENCE, SENTENCE } from "../support/human-speech.ts";
import { APART, arrived, farms, linked, PATIENT } from "../support/mumble/farm.ts";
import { ADMIN_PASSWORD, CHANNELS, SERVER_PASSWORD } from "../support/mumble/server.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually, mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { peak } from "../support/sound.ts";
import { CLEAN_END, terminals } from "../support/tmux.ts";

const [scratch, open] = [scratchFolders(), terminals()];

async function connect(farm, ...parts) {
  const laptop = await farm.lan.add("Laptop", { ...PATIENT, "mumble.fingerprint": farm.server.fingerprint });
  const terminal = await open(laptop, [farm.server.url(...parts)]);
  return { laptop, terminal };
}

describe.each(["1.3", "1.5"])("with a server of release %s", (release) => {
  const farm = farms(scratch, release);

  test("it talks, chats, whispers, moves and quits", async () => {
    const server = await farm.serve();
    const [barn] = await farm.lan.start({ Barn: { ...APART, ...server.link("Barn") } });
    const [ann, bob] = [await farm.visit("Ann"), await farm.visit("Bob", "Farm")];
    const { laptop, terminal } = await connect(farm, "Lee");
    await terminal.shows("The server says: Welcome to the farm");
    await terminal.shows("(UDP)");
    await terminal.shows(/# Farm.*○ Bob.*# Barn.*○ Ann.*○ Barn.*○ Lee \[you\].*# Safe/s);
    await linked([barn], 2);

    barn.mark();
    await terminal.talk(SENTENCE);
    await quiet([barn]);
    expect(arrived(SENTENCE, barn.heard())).toBeGreaterThan(0.95);
    expect([peak(laptop.heard()), bob.speech.length]).toEqual([0, 0]);
    laptop.mark();
    const talking = barn.talk(OTHER_SENTENCE);
    await terminal.shows(/● Barn.*out █/s);
    await talking;
    await terminal.shows(/○ Barn.*out ░/s);
    expect(arrived(OTHER_SENTENCE, laptop.heard())).toBeGreaterThan(0.95);

    await terminal.enter("1 < 2 & <b>hay</b>");
    await eventually(() => ann.texts.length > 0);
    expect(ann.texts).toEqual([{ from: "Lee", text: "1 < 2 & <b>hay</b>" }]);
    ann.send({ type: "textMessage", channels: [CHANNELS.Barn], html: "<i>hello</i> &#27;[2J" });
    await terminal.shows(/<Lee> 1 < 2.*<Ann> hello/s);
    bob.send({ type: "textMessage", sessions: [bob.user("Lee").session], html: "psst" });
    await terminal.shows("<Bob → you> psst");

    await terminal.enter("/call bob");
    await terminal.shows("F4 to call Bob");
    ann.speech = [];
    await terminal.talk(SENTENCE);
    await eventually(() => bob.speech.at(-1)?.end);
    expect([bob.speech.length > 100, ann.speech.length]).toEqual([true, 0]);

    await terminal.enter("/join safe");
    await terminal.shows("Not done: the server does not let this station into Farm/Safe");
    await terminal.press("Tab", "Up", "Up", "Enter");
    await terminal.shows("You are in Farm");
    await eventually(() => ann.user("Lee").channel === CHANNELS.Farm);
    await terminal.enter("/mute");
    await eventually(() => ann.user("Lee").selfMute);
    await terminal.enter("/deafen");
    await eventually(() => ann.user("Lee").selfDeaf);
    await terminal.enter("/kick ann");
    await terminal.shows("Not done: the server does not let you kick Ann");

    expect(await mustRun([...laptop.wrapper, "ss", "-Hltn"])).toBe("");
    await terminal.press("C-c");
    expect(await terminal.ended()).toEqual(CLEAN_END);
    await eventually(() => !ann.user("Lee"));
    const log = readFileSync(join(laptop.folder, "data", "talk.log"), "utf8");
    for (const secret of [SERVER_PASSWORD, encodeURIComponent(SERVER_PASSWORD)]) expect(log).not.toContain(secret);
  });

  test("an administrator silences, kicks and bans", async () => {
    await farm.serve();
    const [ann, bob] = [await farm.visit("Ann"), await farm.visit("Bob")];
    const { terminal } = await connect(farm, "SuperUser", "Farm/Barn", { password: ADMIN_PASSWORD });
    await terminal.shows("○ Bob");
    await terminal.enter("/forcemute ANN");
    await terminal.shows("Ann [silenced]");
    await eventually(() => bob.user("Ann").mute);
    await terminal.enter(`/forceunmute #${bob.user("Ann").session}`);
    await terminal.shows("You unsilenced Ann");
    await terminal.hides("Ann [silenced]");
    await terminal.enter("/kick Ann");
    await terminal.shows("You kicked Ann");
    expect((await eventually(() => ann.fault)).message).toMatch(/SuperUser/);
    await terminal.enter("/ban Bob");
    await terminal.shows("You banned Bob");
    expect((await eventually(() => bob.fault)).message).toMatch(/banned/);
    await terminal.press("Escape");
    expect(await terminal.ended()).toEqual(CLEAN_END);
  });
});

describe("with a server that comes and goes", () => {
  const farm = farms(scratch);

  test("it shows its tries, goes back to its channel, and can be told to stop", async () => {
    const server = await farm.serve();
    const { terminal } = await connect(farm, "Lee");
    await terminal.shows("connected to");
    await terminal.enter("/join Farm");
    await terminal.shows("You are in Farm");
    await server.stop();
    await terminal.shows(/reconnecting, try 2 in \d s: \/cancel/);
    await terminal.enter("anyone?");
    await terminal.shows("Not sent: you are not connected to the server");
    await server.start();
    await terminal.shows(/Connected to \S+, in Farm\n/);

    await server.stop();
    await terminal.shows("reconnecting");
    await terminal.enter("/cancel");
    await terminal.shows("disconnected: /reconnect");
    await server.start();
    await Bun.sleep(3000);
    expect(server.log).not.toContain("New connection");
    await terminal.enter("/reconnect");

    const admin = await farm.visit("SuperUser");
    await eventually(() => admin.user("Lee"));
    admin.send({ type: "userRemove", session: admin.user("Lee").session, reason: "too loud" });
    await terminal.shows(/too loud.*disconnected: \/reconnect/s);
  });

  test("a certificate is trusted by hand once, and another one is not", async () => {
    const server = await farm.serve();
    const laptop = await farm.lan.add("Laptop");
    let terminal = await open(laptop, [server.url("Lee")]);
    const fours = server.fingerprint.replaceAll(":", "").toLowerCase().match(/.{4}/g).join(" ");
    await terminal.shows(`${fours}. If its owner confirms that, type /trust`);
    expect(server.log).not.toContain("Authenticated");
    await terminal.enter("/trust");
    await terminal.shows("connected to");
    await terminal.enter("/q");
    await terminal.ended();
    expect(readdirSync(join(laptop.folder, "data")).sort()).toEqual(["mumble", "talk.log"]);

    terminal = await open(laptop, [server.url("Lee")]);
    await terminal.shows("connected to");
    await server.stop();
    await server.certify();
    await server.start();
    await terminal.shows(/is not the.*one that was trusted.*\/trust.*disconnected/s);
    expect(server.log).not.toContain("Authenticated");
  });

  test("it takes the server and a certificate from the settings, and another server only at a reconnect", async () => {
    const server = await farm.serve();
    const pem = join(scratch(), "own.pem");
    await mustRun(`openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=Lee -keyout ${pem} -out ${pem}.crt`.split(" "));
    writeFileSync(pem, readFileSync(`${pem}.crt`), { flag: "a" });
    const sha1 = await mustRun(["openssl", "x509", "-in", pem, "-noout", "-fingerprint", "-sha1"]);
    const laptop = await farm.lan.add("Laptop", { ...server.link("Lee"), "talk.certificate": pem });
    const [ann, terminal] = [await farm.visit("Ann"), await open(laptop, ["mumble"])];
    const { hash } = await eventually(() => ann.user("Lee"));
    expect(hash).toBe(sha1.split("=")[1].trim().replaceAll(":", "").toLowerCase());

    laptop.settings = { ...laptop.settings, ...server.link("Kim"), "audio.volume": 40 };
    laptop.prepare();
    await terminal.shows("connected to");
    await terminal.enter("/reload");
    await terminal.shows(/Applied: audio.volume.*need a reconnect: .*mumble.url/s);
    expect(ann.client.others.map(({ name }) => name)).toEqual(["Lee"]);
    await terminal.enter("/reconnect");
    await terminal.shows("Kim [you]");
    await eventually(() => !ann.user("Lee"));
  });
});
