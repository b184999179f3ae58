// `holler talk` in kitty, a terminal that reports the release of a key, on an X server of the test's own.
import { expect, onTestFinished, test } from "bun:test";
import { farms, PATIENT } from "../support/mumble/farm.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually, mustRun, readUntil } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { toneMs } from "../support/sound.ts";

const farm = farms(scratchFolders());

function spawn(command, options) {
  const child = Bun.spawn(command, { stderr: "ignore", ...options });
  onTestFinished(() => child.kill());
  return child;
}

test("a held key is one talk, which ends at its release", async () => {
  const [[kitchen], laptop] = [await farm.lan.start({ Kitchen: PATIENT }), await farm.lan.add("Laptop", PATIENT)];
  const screen = spawn(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix"], { stdout: "pipe" });
  const env = { PATH: process.env.PATH, HOME: laptop.folder, LANG: "C.UTF-8" };
  env.DISPLAY = `:${(await readUntil(screen.stdout, "\n")).trim()}`;
  const talk = [
    ...laptop.wrapper,
    ...laptop.holler,
    "talk",
    "--test-tone",
    "--talk.keyboard=none",
    ...laptop.prepare(),
  ];
  const kitty = spawn(["kitty", "--config", "NONE", "-o", "update_check_interval=0", ...talk], { env });
  const xdotool = (words) => mustRun(["xdotool", ...words.split(" ")], { env });
  const isTalking = async () => (await kitchen.status()).peers[0].talking;
  const linesOf = async () => (await kitchen.call("GET", "/chat")).lines.map(({ text }) => text);
  await eventually(async () => (await kitchen.status()).peers.length === 1, 60_000);
  await xdotool("search --sync --class kitty windowfocus --sync");
  await xdotool("type Hi!\n");
  await eventually(async () => (await linesOf()).length > 0);

  kitchen.mark();
  await xdotool("keydown F4");
  await eventually(isTalking);
  // Long enough for the key to repeat.
  await Bun.sleep(2000);
  expect(await isTalking()).toBe(true);
  await xdotool("keyup F4");
  await eventually(async () => !(await isTalking()));
  await quiet([kitchen]);
  expect(toneMs(kitchen.heard(), 440)).toBeGreaterThan(1500);
  const { events } = await kitchen.call("GET", "/events");
  expect(events.filter(({ text }) => text === "Laptop spoke")).toHaveLength(1);
  expect(await linesOf()).toEqual(["Hi!"]);

  // The release goes to whatever has the focus by then.
  await xdotool("keydown F4");
  await eventually(isTalking);
  await xdotool("search --maxdepth 0 --name ^$ windowfocus");
  await eventually(async () => !(await isTalking()));
  await xdotool("keyup F4 search --class kitty windowfocus --sync key Escape");
  expect(await kitty.exited).toBe(0);
});
