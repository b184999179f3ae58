// Runs in the guest, from /usr/lib/holler. It sets the card up as a station would, but starts no stream: that hangs QEMU.
import { readFileSync } from "node:fs";

const { CardPicker, usableCards } = await import("/usr/lib/holler/hal/audio/alsa/card-picker.ts");
const { controlsFor } = await import("/usr/lib/holler/hal/audio/alsa/codecs.ts");
const { setControls } = await import("/usr/lib/holler/hal/audio/alsa/control.ts");
const { Pcm } = await import("/usr/lib/holler/hal/audio/alsa/pcm.ts");
const { boardFor } = await import("/usr/lib/holler/appliance/hardware-settings.ts");
const { withDefaults } = await import("/usr/lib/holler/appliance/settings/schema.ts");
const { findChip, holderOf } = await import("/usr/lib/holler/hal/gpio/chip.ts");

const DIRECTIONS = ["capture", "playback"];
const read = (folder, pattern) =>
  [...new Bun.Glob(pattern).scanSync({ cwd: folder, absolute: true })].map((path) => readFileSync(path, "utf8"));

const cards = usableCards();
const streams = DIRECTIONS.map((direction) => new Pcm(new CardPicker(direction, null).pick(), direction));
const widgets = read("/sys/kernel/debug/asoc", "*/*/dapm/*").map((text) => /^(.*): On/.exec(text)?.[1]);
const [registers] = read("/sys/kernel/debug/regmap", "1-00*/registers");
const board = boardFor(withDefaults({}));
board.start(() => {});
board.showOnAir(true);
const holders = Array.from({ length: 28 }, (_, line) => `${line} ${holderOf(findChip("auto"), line)}`);
const facts = {
  pins: holders.filter((text) => text.includes("holler ")).map((text) => text.replace("holler ", "")),
  cards: cards.map(({ name }) => name),
  formats: streams.map(({ format }) => `${format.rate} ${format.channels} ${format.sample.name}`),
  refused: DIRECTIONS.flatMap((direction) => setControls(cards[0].id, controlsFor(cards[0].name, direction))),
  powered: widgets.filter(Boolean),
  registers: registers.trim().split("\n"),
};
console.log(`bench: ${JSON.stringify(facts)}`);
process.exit(0);
