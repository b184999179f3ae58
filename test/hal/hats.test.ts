import { afterEach, describe, expect, mock, spyOn, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { checkHat } from "../../appliance/doctor/hat.ts";
import { soundSetupOf, wiringOf } from "../../appliance/hardware-settings.ts";
import { SettingsEditor } from "../../appliance/settings/editor.ts";
import { SettingsFile } from "../../appliance/settings/file.ts";
import { loadSettings } from "../../appliance/settings/load.ts";
import { controlsFor } from "../../hal/audio/alsa/codecs.ts";
import { isOwnPath, saneLevel } from "../../hal/audio/alsa/usb-levels.ts";
import { MicrophoneDownmix } from "../../hal/audio/microphone.ts";
import { sampleFormat } from "../../hal/audio/sample-format.ts";
import { WiredBoard } from "../../hal/boards/wired.ts";
import { VirtualGpio } from "../../hal/gpio/virtual.ts";
import * as detect from "../../hal/hats/detect.ts";
import { HAT_NAMES } from "../../hal/hats/profiles.ts";
import { ManualClock } from "../support/clock.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();
const { fittedHat, detectHat, DETECTION_MARK } = detect;
afterEach(() => mock.restore());

const TREE = "sys/firmware/devicetree/base";
const NEW_INSTALL = { [DETECTION_MARK]: "" };
const CODEC_ZERO = { [`${TREE}/hat/product`]: "Raspberry Pi Codec Zero\0" };
const aiy = (id) => ({ [`${TREE}/hat/product`]: "AIY Voice\0", [`${TREE}/hat/product_id`]: `0x000${id}\0` });
const makersCard = (name) => ({
  [`${TREE}/__symbols__/sound`]: "/soc/sound\0",
  [`${TREE}/soc/sound/simple-audio-card,name`]: `${name}\0`,
});
const VOICE_HAT_OVERLAY = { [`${TREE}/voicehat-codec/compatible`]: "google,voicehat\0" };

function machineWith(files) {
  const root = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

function runOn(files) {
  const root = machineWith(files);
  spyOn(detect, "fittedHat").mockImplementation((choice) => fittedHat(choice, root));
}

const load = (text) => loadSettings("holler.toml", {}, Buffer.from(`board = "pi"\n${text}`));

function partsOf(text) {
  const { settings } = load(text);
  const { button, knob, knobSwitch, statusLight, onAirLight, pixels, relay } = wiringOf(settings);
  const parts = {
    ...{ button: button?.line, knob: knob?.lines, knobSwitch, statusLight, onAirLight, relay: relay?.line },
    pixels: pixels && [pixels.data, pixels.clock],
    amplifier: soundSetupOf(settings).amplifier?.pin.line,
  };
  return Object.fromEntries(Object.entries(parts).filter(([, lines]) => lines));
}

const STANDARD = { button: 17, knob: [27, 22], knobSwitch: 23, statusLight: 24, onAirLight: 25, amplifier: 26 };

describe("a HAT's pins", () => {
  test.each([
    ["respeaker-2mic-v1", { button: 17, onAirLight: 25, pixels: [10, 11] }],
    ["respeaker-2mic-v2", { button: 17, onAirLight: 25, pixels: [10, 11] }],
    ["waveshare-wm8960", { button: 17, onAirLight: 25 }],
    ["voice-bonnet", { button: 17, onAirLight: 25, pixels: [5, 6] }],
    ["google-voice-hat", { button: 23, onAirLight: 25, amplifier: 16 }],
    ["codec-zero", { button: 27, onAirLight: 24, statusLight: 23 }],
  ])("one line sets up %s", (hat, parts) => {
    expect(partsOf(`hat = "${hat}"`)).toEqual(parts);
    expect(load(`hat = "${hat}"`)).toMatchObject({ notes: [], settings: { "display.required": false } });
  });

  test("the owner's pins win, and a HAT's part gives way to them", () => {
    const own = 'hat = "codec-zero"\nled.on_air_pin = 12\nknob.b_pin = 5\nknob.switch_pin = 23';
    expect(partsOf(own)).toEqual({ onAirLight: 12, knob: [27, 5], knobSwitch: 23 });
  });

  test("Raspberry Pi's driver keeps the Voice HAT's amplifier", () => {
    runOn(VOICE_HAT_OVERLAY);
    expect(partsOf('hat = "google-voice-hat"')).toEqual({ button: 23, onAirLight: 25 });
  });

  test.each([
    ["codec-zero", { hat: "none" }, "settings file only"],
    ["codec-zero", { "led.status_pin": 24 }, "both GPIO24"],
    ["voice-bonnet", { "relay.pin": 5 }, "on-air light needs"],
    ["respeaker-2mic-v1", { "amplifier.pin": 11 }, "on-air light needs"],
  ])("with %s, the API cannot take the on-air light away by %p", async (hat, patch, cause) => {
    const file = new SettingsFile(join(machineWith({ "settings.toml": `hat = "${hat}"\n` }), "settings.toml"));
    await expect(new SettingsEditor(file, () => ({})).prepare(patch, file.load().settings)).rejects.toThrow(cause);
  });

  test("a detected HAT keeps its on-air light, and spoils no settings", () => {
    runOn({ ...NEW_INSTALL, ...CODEC_ZERO });
    expect(partsOf("led.status_pin = 24")).toEqual({ button: 27, onAirLight: 24 });
    expect(load("led.status_pin = 24").notes).toMatchObject([{ severity: "warning" }]);
    expect(partsOf('hat = "none"')).toEqual(STANDARD);
  });
});

describe("detection", () => {
  test.each([
    [{ ...NEW_INSTALL, ...CODEC_ZERO }, "codec-zero"],
    [{ ...NEW_INSTALL, ...aiy(1) }, "google-voice-hat"],
    [{ ...NEW_INSTALL, ...aiy(3) }, null],
    [{ ...NEW_INSTALL, ...makersCard("seeed2micvoicec") }, "respeaker-2mic-v2"],
    [{ "proc/cmdline": "quiet holler.hat=none\n", ...aiy(1) }, "google-voice-hat"],
    [{ "proc/cmdline": "holler.hat=codec-zero quiet holler.hat=respeaker-2mic-v2\n" }, "respeaker-2mic-v2"],
    [{ "proc/cmdline": "holler.hat=failed\n" }, null],
  ])("finds what is certain (%#)", (files, hat) => {
    expect(detectHat(machineWith(files))).toBe(hat);
  });

  test.each([
    ["a hand-wired microphone under the Voice HAT's overlay", { ...NEW_INSTALL, ...VOICE_HAT_OVERLAY }],
    ["a WM8960 HAT under Seeed's overlay", { ...NEW_INSTALL, ...makersCard("seeed-2mic-voicecard") }],
    ["a Codec Zero on a system that 0.1.0 set up", CODEC_ZERO],
    ["a Voice HAT on such a system", { ...aiy(1), ...VOICE_HAT_OVERLAY }],
  ])("leaves the standard pins to %s", (_, files) => {
    runOn(files);
    expect(partsOf("")).toEqual(STANDARD);
  });

  test("the doctor names the line for a HAT that is not in use", () => {
    const root = machineWith(CODEC_ZERO);
    expect(checkHat("auto", root)).toMatchObject({ verdict: "warn", mend: 'Set hat = "codec-zero".' });
    expect(checkHat("codec-zero", root)).toMatchObject({ verdict: "ok" });
    expect(checkHat("none", root)).toBeNull();
  });
});

describe("APA102 lights", () => {
  /** Reads the data line at each rising edge of the clock, as the chips do. */
  function started(hat, busyLine) {
    const wiring = wiringOf(load(`hat = "${hat}"`).settings);
    const clock = new ManualClock();
    const lines = new VirtualGpio(clock);
    const faults = {};
    let bits = "";
    const output = (name, pin) => {
      if (pin.line === busyLine) throw new Error("in use");
      const line = lines.output(name, pin);
      const set = (active) => {
        if (active && pin.line === wiring.pixels.clock) bits += Number(lines.isActive(wiring.pixels.data));
        line.set(active);
      };
      return { ...line, set };
    };
    const gpio = { output, inputs: (request) => lines.inputs(request) };
    const board = new WiredBoard(wiring, { gpio, openI2c: null, clock });
    board.start(({ part, fault }) => Object.assign(faults, { [part]: fault }));
    const shown = () => {
      const [, ...pixels] = /0{32}111.{5}(.{24})111.{5}(.{24})111.{5}(.{24})0{32}$/.exec(bits);
      return pixels.map((pixel) => Number.parseInt(pixel, 2).toString(16).padStart(6, "0")).join(" ");
    };
    return { board, lines, faults, shown };
  }

  test.each([
    ["respeaker-2mic-v2", "0000ff", "003000"],
    ["voice-bonnet", "ff0000", "000030"],
  ])("%s is red on air whatever the status, and dark once stopped", async (hat, red, green) => {
    const { board, lines, shown } = started(hat);
    expect(shown()).toBe("000000 000000 000000");
    board.showStatus(true);
    expect(shown()).toBe(`${green} 000000 000000`);
    board.showOnAir(true);
    board.showStatus(false);
    expect([shown(), lines.isActive(25)]).toEqual([`${red} ${red} ${red}`, true]);
    await board.stop();
    expect([shown(), lines.isActive(25)]).toEqual(["000000 000000 000000", false]);
  });

  test("a line of theirs that cannot be had is a fault of the on-air light", () => {
    expect(started("respeaker-2mic-v1", 11).faults["on-air light"]).toBe("in use");
  });
});

describe("levels", () => {
  test.each([
    ["wm8960-soundcard", "Capture Volume"],
    ["seeed-2mic-voicecard", "Capture Volume"],
    ["seeed2micvoicec", "PGA Capture Volume"],
    ["RPi Codec Zero", "Mic 2 Volume"],
    ["IQaudIOCODEC", "Mic 2 Volume"],
  ])("the maker's card %s gets its codec's controls", (card, control) => {
    expect(Object.keys(controlsFor(card, "capture"))).toContain(control);
  });

  test.each([...HAT_NAMES])("only the Voice HAT's two microphones are lifted: %s", (hat) => {
    const sample = sampleFormat("S32_LE");
    const [bytes, mono] = [Buffer.alloc(480 * 8), new Float32Array(480)];
    for (let at = 0; at < 960; at++) sample.write(bytes, 4 * at, 0.001 * Math.sin((at >> 1) / 4));
    const { microphone } = soundSetupOf(load(`hat = "${hat}"`).settings);
    new MicrophoneDownmix({ rate: 48_000, channels: 2, sample }, microphone).mix(bytes, mono);
    expect(20 * Math.log10(Math.max(...mono) / 0.001)).toBeCloseTo(hat === "google-voice-hat" ? 30 : 0, 0);
  });

  test("a USB level that is faint or clips is set, and one that the owner saved stays unless it is silence", () => {
    const volume = { value: 10, range: [0, 37], decibels: [-3700, 0] };
    expect([10, 25, 37].map((value) => saneLevel({ ...volume, value }, "playback", false))).toEqual([31, 25, 37]);
    expect(saneLevel({ value: 60, range: [0, 60], decibels: [-4000, 2000] }, "playback", false)).toBe(34);
    expect(saneLevel({ ...volume, range: [0, 100], decibels: [-127, 0] }, "playback", false)).toBe(75);
    expect(saneLevel({ value: 0, range: [0, 16], decibels: null }, "capture", false)).toBe(12);
    expect([10, 0].map((value) => saneLevel({ ...volume, value }, "playback", true))).toEqual([10, 31]);
  });

  test("no USB control that joins microphone and speaker is turned up", () => {
    const names = ["Speaker", "PCM", "Headset", "Line Out", "Mic", "Microphone", "Sidetone", "Line"];
    expect(names.filter((name) => isOwnPath(name, "playback"))).toEqual(["Speaker", "PCM", "Headset", "Line Out"]);
    expect(["Mic", "Headset", "PCM"].filter((name) => isOwnPath(name, "capture"))).toEqual(["Mic", "Headset"]);
  });
});
