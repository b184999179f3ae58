// How the image chooses an overlay, from boot to boot. test/image/hats.test.ts has U-Boot's side.
import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { settleHat } from "../../appliance/installed/hat.ts";
import { GOOD, NO_NOTE, NoteSector } from "../../appliance/installed/hat-note.ts";
import { probeCodecs } from "../../hal/hats/probe.ts";
import { scratchFolders } from "../support/scratch.ts";

const scratch = scratchFolders();
const chip = (at, registers) => ({
  select: (address) => address === at,
  read: (address, count) => (address === at && registers ? Buffer.from(registers).subarray(0, count) : null),
});
const EMPTY = chip(null);
const FRESH_TI = chip(0x18, [0x80, 0x80, 0xff, 0xff, 0x78]);
const OTHER_AT_0X18 = chip(0x18, [0x20, 0x20, 0, 0, 0]);
const WM8960 = chip(0x1a, null);
const DA7212 = chip(0x1a, [0]);

class Board {
  note = NO_NOTE;
  writes = 0;
  read = () => this.note;
  write = (note) => {
    this.note = note;
    this.writes++;
  };

  /** Gives what each boot came up with until one stays up, and that one's problem. */
  powerOn({ bus = () => EMPTY, overlay = (hat) => hat, ...facts }) {
    for (const boots = []; boots.length < 10; ) {
      const booted = overlay(this.note.hat);
      boots.push(booted);
      const usual = { choice: "auto", recognised: null, vendor: "", isOnTrial: false };
      const { restart, problem } = settleHat(
        { ...usual, booted, probe: () => probeCodecs(bus(booted)), ...facts },
        this,
      );
      if (!restart) return { boots, problem };
    }
    throw new Error("it restarts for ever");
  }
}

test.each([
  [{ choice: "voice-bonnet" }, "voice-bonnet"],
  [{ recognised: "codec-zero" }, "codec-zero"],
  [{ vendor: "IQaudIO Limited www.iqaudio.com", bus: () => DA7212 }, "codec-zero"],
  [{ bus: (booted) => (booted === "none" ? FRESH_TI : OTHER_AT_0X18) }, "respeaker-2mic-v2"],
])("a HAT takes one restart, and later boots write nothing (%#)", (facts, hat) => {
  const board = new Board();
  expect(board.powerOn(facts)).toEqual({ boots: ["none", hat], problem: null });
  expect(board.powerOn(facts)).toEqual({ boots: [hat], problem: null });
  expect(board).toMatchObject({ note: { hat, tries: GOOD }, writes: 2 });
  expect(board.powerOn({})).toEqual({ boots: [hat, "none"], problem: null });
});

test.each([
  [{}],
  [{ bus: () => OTHER_AT_0X18 }],
  [{ bus: () => DA7212 }],
  [{ choice: "none", bus: () => FRESH_TI }],
  [{ choice: "google-voice-hat" }],
])("with no overlay to load, the card is not written (%#)", (facts) => {
  const board = new Board();
  expect([board.powerOn(facts), board.writes]).toEqual([{ boots: ["none"], problem: null }, 0]);
});

test("a WM8960 is not guessed at", () => {
  const { boots, problem } = new Board().powerOn({ bus: () => WM8960 });
  expect([boots, problem]).toEqual([["none"], expect.stringContaining('"waveshare-wm8960", "voice-bonnet"')]);
});

test("an overlay that fails is told of, and tried again at the next boot", () => {
  const board = new Board();
  const overlay = (hat) => (hat === "none" ? hat : "failed");
  const problem = expect.stringContaining("could not be loaded");
  expect(board.powerOn({ choice: "codec-zero", overlay })).toEqual({ boots: ["none", "failed"], problem });
  expect(board.powerOn({ choice: "codec-zero" })).toEqual({ boots: ["codec-zero"], problem: null });
});

test.each([
  ["a card that refuses writes", { write: () => JSON.parse("") }, {}, "cannot be written"],
  ["a card that drops them", { write: () => {} }, {}, "cannot be written"],
  ["an update on trial", {}, { isOnTrial: true }, "restart the station"],
  ["a card from 0.1.0", {}, { overlay: () => null }, "flash the card anew"],
])("%s is not restarted, and says what to do", (_, card, facts, advice) => {
  const { boots, problem } = Object.assign(new Board(), card).powerOn({ choice: "codec-zero", ...facts });
  expect([boots.length, problem]).toEqual([1, expect.stringContaining(advice)]);
});

test("a HAT that comes and goes gets three restarts", () => {
  expect(new Board().powerOn({ bus: (booted) => (booted === "none" ? FRESH_TI : EMPTY) }).boots).toHaveLength(4);
});

test("the note is one sector, 2 MiB before slot A", () => {
  const card = join(scratch(), "card");
  writeFileSync(card, Buffer.alloc(2048, 0xff));
  const sector = new NoteSector(card, 4097);
  expect(sector.read()).toEqual(NO_NOTE);
  const note = { hat: "codec-zero", tries: 2, restarts: 1 };
  sector.write(note);
  expect(sector.read()).toEqual(note);
  const written = "HAT1\x02\0\0\0\x01\0\0\0\0\0\0\0hat=codec-zero\n".padEnd(512, "\0");
  expect(readFileSync(card, "latin1")).toBe("\xff".repeat(512) + written + "\xff".repeat(1024));
});
