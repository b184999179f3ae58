import { afterEach, beforeEach, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { SENTENCE, traceSpeech } from "../support/human-speech.ts";
import { Lan } from "../support/lan.ts";
import { quiet } from "../support/pipe-room.ts";
import { eventually } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";
import { share } from "../support/sound.ts";
import { agreement } from "../support/station-process.ts";

const scratch = scratchFolders();
let lan = null;

beforeEach(async () => {
  lan = await Lan.create(scratch());
});
afterEach(() => lan.close());

test("a copy of a data directory finds its original, takes a new identity for good, and is heard", async () => {
  const [original] = await lan.start({ hall: { "audio.jitter_min_ms": 150 } });
  await eventually(() => original.logged("serving HTTPS"));
  const copy = await lan.add("copy", { name: "hall" });
  cpSync(join(original.folder, "data"), join(copy.folder, "data"), { recursive: true });
  // The one that has run longer keeps the identity, if it leads by 2 s.
  await Bun.sleep(2500);
  expect((await copy.start()).id).toBe(original.id);
  await copy.restarted();
  expect(copy.logged("restarting with a new identity, as another station has this one")).toBeDefined();
  await agreement([original, copy]);
  expect(await original.status()).toMatchObject({ id: original.id, peers: [{ id: copy.id }] });
  original.mark();
  await copy.talk(SENTENCE);
  await quiet([original]);
  expect(share(traceSpeech(SENTENCE, original.heard()))).toBeGreaterThan(0.95);
  const { id } = copy;
  await copy.stop("SIGKILL");
  expect((await copy.start()).id).toBe(id);
});
