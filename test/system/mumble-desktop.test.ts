// Mumble's own desktop client, on a virtual screen and virtual sound cards, talks with a station.
import { Database } from "bun:sqlite";
import { describe, expect, test } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { OTHER_SENTENCE, SENTENCE } from "../support/human-speech.ts";
import { farms, linked, PATIENT, SERVER_HOST } from "../support/mumble/farm.ts";
import { quiet } from "../support/pipe-room.ts";
import { Pulse } from "../support/pulse.ts";
import { eventually, fromS16, mustRun, readUntil, toS16 } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { concat, during, peak, silence, trace } from "../support/sound.ts";
import { inStep, stoi } from "../support/stoi.ts";

const scratch = scratchFolders();
const RAW = ["--raw", "--format=s16le", "--rate=48000", "--channels=1"];

/** The client filters and levels what it captures, so the waveform itself does not survive. */
function intelligibility(spoken, heard) {
  const recording = concat([silence(200), heard, silence(500)]);
  const delays = trace(spoken, recording, 3000)
    .filter(({ score }) => score > 0.8)
    .map(({ delayMs }) => delayMs);
  const delayMs = delays.sort((a, b) => a - b)[delays.length >> 1];
  return stoi(spoken, inStep(spoken, during(recording, delayMs - 150)).samples);
}

/** With a certificate, trust in the server and its settings in place, the client asks no questions. */
async function furnish(home, server, framesPerPacket) {
  const [config, key, cert] = [".config/Mumble", "key", "cert"].map((name) => join(home, name));
  for (const folder of [config, join(home, "Documents")]) mkdirSync(folder, { recursive: true });
  await mustRun([
    "openssl",
    "req",
    "-x509",
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-subj",
    "/CN=Ann",
    "-keyout",
    key,
    "-out",
    cert,
  ]);
  const backup = join(home, "Documents/MumbleAutomaticCertificateBackup.p12");
  await mustRun(["openssl", "pkcs12", "-export", "-passout", "pass:", "-inkey", key, "-in", cert, "-out", backup]);
  using db = new Database(join(config, "mumble.sqlite"));
  db.run("create table cert (id integer primary key autoincrement, hostname text, port integer, digest text)");
  db.run("insert into cert (hostname, port, digest) values (?, 64738, ?)", [SERVER_HOST, server.sha1]);
  const settings = {
    General: "lastupdate=2",
    // It sends all the time. The long delay keeps a busy machine from deciding the test.
    audio: "input=PulseAudio\noutput=PulseAudio\ntransmit=0\nquality=56000\nnoisesupress=0\noutputdelay=10",
    net: `framesperpacket=${framesPerPacket}\njitterbuffer=5`,
    pulseaudio: "input=room.monitor\noutput=speaker",
    tts: "enable=false",
  };
  writeFileSync(
    join(config, "Mumble.conf"),
    Object.entries(settings)
      .map(([name, lines]) => `[${name}]\n${lines}\n`)
      .join(""),
  );
}

describe.each([
  ["1.3", 2],
  ["1.5", 6],
])("through a server of release %s, with %i frames in a packet", (release, framesPerPacket) => {
  const farm = farms(scratch, release);
  test("each hears the other", async () => {
    await using stack = new AsyncDisposableStack();
    const [server, home] = [await farm.serve({ serverpassword: "" }), scratch()];
    const pulse = new Pulse(home);
    await pulse.start();
    stack.defer(() => pulse.stop());
    const spawn = (command, options = {}) => {
      const child = Bun.spawn(command, { env: pulse.env, stdout: "ignore", stderr: "ignore", ...options });
      stack.defer(() => child.kill("SIGKILL") ?? child.exited);
      return child;
    };
    const screen = spawn(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix"], { stdout: "pipe" });
    const display = `:${(await readUntil(screen.stdout, "\n")).trim()}`;
    await furnish(home, server, framesPerPacket);
    spawn(["mumble", "-m", `mumble://Ann@${SERVER_HOST}/Farm/Barn`], { env: { ...pulse.env, DISPLAY: display } });
    const [hall] = await farm.lan.start({ Hall: { ...PATIENT, ...server.link("House") } });
    await linked([hall]);
    const ann = async () => (await hall.status()).trunk.users.find(({ name }) => name === "Ann");
    await eventually(ann);
    // As it starts, the client can wake its sound thread before its output exists, and then never opens the speaker.
    // A new sound card makes it look again.
    await mustRun(["pactl", "load-module", "module-null-sink", "sink_name=spare"], { env: pulse.env });
    for (const streams of ["source-outputs", "sink-inputs"])
      await eventually(() => mustRun(["pactl", "list", "short", streams], { env: pulse.env }));

    const [recording, played] = [join(home, "recording"), join(home, "played")];
    const recorder = spawn(["parec", ...RAW, "--latency-msec=50", "-d", "speaker.monitor"], {
      stdout: Bun.file(recording),
    });
    // The client's own chimes come first.
    const latest = () => fromS16(readFileSync(recording)).subarray(-48_000);
    await eventually(() => latest().length === 48_000 && peak(latest()) === 0);
    const from = Bun.file(recording).size;
    await hall.talk(SENTENCE);
    await eventually(() => Bun.file(recording).size > from + 2 * SENTENCE.length && peak(latest()) === 0);
    recorder.kill();
    const atDesk = fromS16(readFileSync(recording).subarray(from & ~1));
    expect(intelligibility(SENTENCE, atDesk)).toBeGreaterThan(0.8);

    hall.mark();
    writeFileSync(played, toS16(concat([OTHER_SENTENCE, silence(200)])));
    const playing = mustRun(["pacat", ...RAW, "--latency-msec=100", "-d", "room", played], { env: pulse.env });
    await eventually(async () => (await ann()).talking);
    await playing;
    await quiet([hall]);
    expect(intelligibility(OTHER_SENTENCE, hall.heard())).toBeGreaterThan(0.8);
  });
});
