// The HATs' overlays against each board's tree, and the slot's script in the card's own U-Boot. No kernel is started.
import { beforeAll, describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { GOOD } from "../../appliance/installed/hat-note.ts";
import { HAT_NAMES, HATS } from "../../hal/hats/profiles.ts";
import { compileScript } from "../../image/run.ts";
import { consoleUntil, noteOn } from "../support/hats/board.ts";
import { Appliance } from "../support/image/appliance.ts";
import { Card } from "../support/image/card.ts";
import { loadPi, PI_MODELS } from "../support/image/firmware.ts";
import { Slot } from "../support/image/slot.ts";
import { mustRun } from "../support/real-time.ts";
import { scratchFolders } from "../support/scratch.ts";

const folder = scratchFolders()();
const WITH_CODEC = HAT_NAMES.filter((name) => HATS[name].codec);
const CODECS = {
  wm8960: ["codec@1a", "wlf,wm8960", 24_000_000],
  tlv320aic3104: ["codec@18", "ti,tlv320aic3104", 24_576_000],
  da7212: ["codec@1a", "dlg,da7212", 11_289_600],
};
let [card, slot] = [];

beforeAll(async () => {
  card = await Card.flash(join(folder, "card"));
  slot = Slot.on(card);
  for (const hat of WITH_CODEC) writeFileSync(join(folder, hat), await slot.read(`/boot/hats/${hat}.dtbo`));
}, 300_000);

test.each(Object.keys(PI_MODELS))("each overlay applies to the tree of the %s, as its only card", async (model) => {
  const { tree } = await loadPi(card, folder, PI_MODELS[model]);
  const merged = join(folder, "merged.dtb");
  const get = async (node, property) => (await mustRun(["fdtget", merged, node, property])).trim();
  for (const hat of WITH_CODEC) {
    const [node, compatible, hertz] = CODECS[HATS[hat].codec];
    await mustRun(["fdtoverlay", "-i", tree, "-o", merged, join(folder, hat)]);
    expect(await get(`/soc/i2c@7e804000/${node}`, "compatible")).toBe(compatible);
    expect(await get("/holler-hat-clock", "clock-frequency")).toBe(`${hertz}`);
    expect(await get("/holler-sound", "status")).toBe("disabled");
    expect(await get("/holler-hat-sound/simple-audio-card,cpu", "sound-dai")).toBe(
      await get("/soc/i2s@7e203000", "phandle"),
    );
  }
});

test("the slot has a driver for each codec", async () => {
  const [release] = /\d+\.\d+\.\d+[^\s/]*/.exec(await slot.do("ls -p /usr/lib/modules"));
  const aliases = `${await slot.read(`/usr/lib/modules/${release}/modules.alias`)}`;
  for (const [, compatible] of Object.values(CODECS)) expect(aliases).toContain(`C${compatible} snd_soc_`);
});

describe("U-Boot", () => {
  /** In place of boot.scr, it shows what the kernel would be given. */
  const SHOW = `setenv part 2; setenv tree \${fdt_addr}; setenv bootargs quiet
    setexpr slot_script \${pxefile_addr_r} + 1000
    load \${devtype} \${devnum}:2 \${slot_script} /boot/slot.scr && source \${slot_script}
    fdt addr \${tree}
    fdt get value plain /holler-sound status || setenv plain okay
    fdt get value name /holler-hat-sound simple-audio-card,name || setenv name none
    fdt get value bus /soc/i2s@7e203000 status
    echo "given: \${bootargs}; HAT card \${name}; plain card \${plain}; bus \${bus}."
    echo shown; sleep 600\n`;
  const plain = (word) => `quiet holler.hat=${word}; HAT card none; plain card okay; bus okay`;

  beforeAll(async () => {
    writeFileSync(join(folder, "show.cmd"), SHOW);
    await compileScript(join(folder, "show.cmd"), join(folder, "show.scr"));
    await card.write("boot.scr", await Bun.file(join(folder, "show.scr")).bytes());
  });

  async function given(note, board = "pi3") {
    if (note) noteOn(card).write({ restarts: 0, ...note });
    const pi = new Appliance({ folder }, board, card, { isUnplugged: true });
    return /given: (.*)\.$/m.exec(await consoleUntil(pi, "shown\n"))[1];
  }

  test("leaves a fresh card's tree alone", async () => {
    expect(await given()).toBe(plain("none"));
  });

  test.each(["zero2", "pi4"])("applies the noted overlay on the %s", async (board) => {
    expect(await given({ hat: "codec-zero", tries: GOOD }, board)).toBe(
      "quiet holler.hat=codec-zero; HAT card RPi Codec Zero; plain card disabled; bus okay",
    );
    expect(noteOn(card).read().tries).toBe(GOOD);
  });

  test("gives up an overlay with which Linux never comes up", async () => {
    expect(await given({ hat: "voice-bonnet", tries: 1 })).toContain("holler.hat=voice-bonnet; HAT card wm8960");
    expect(await given()).toBe(plain("failed"));
  });

  test("keeps the tree whole when an overlay is missing or does not fit", async () => {
    expect(await given({ hat: "of-a-later-release", tries: GOOD })).toBe(plain("failed"));
    const misfit = join(folder, "misfit");
    writeFileSync(`${misfit}.dts`, '/dts-v1/; /plugin/; &i2s { status = "disabled"; }; &absent { status = "okay"; };');
    await mustRun(["dtc", "-q", "-O", "dtb", "-o", misfit, `${misfit}.dts`]);
    await slot.add("/boot/hats/misfit.dtbo", await Bun.file(misfit).bytes());
    expect(await given({ hat: "misfit", tries: GOOD })).toBe(plain("failed"));
  });
});
