import { isSoundCard } from "../hal/audio/device-name.ts";
import type { Board, BoardName } from "../hal/board.ts";
import { createBoard, detectBoard } from "../hal/boards/select.ts";
import type { Wiring } from "../hal/boards/wiring.ts";
import type { Pin } from "../hal/gpio/gpio.ts";
import type { PanelOptions } from "../services/panel/panel.ts";
import type { SoundSetup } from "../services/voice/thread-messages.ts";
import type { Settings } from "./settings/schema.ts";

function lineOf(value: number | "none"): number | null {
  return value === "none" ? null : value;
}

function pinOf(settings: Settings, part: "button" | "amplifier" | "relay"): Pin | null {
  const line = lineOf(settings[`${part}.pin`]);
  return line === null ? null : { line, activeLow: settings[`${part}.active_low`] };
}

export function wiringOf(settings: Settings): Wiring {
  const [a, b, relay] = [lineOf(settings["knob.a_pin"]), lineOf(settings["knob.b_pin"]), pinOf(settings, "relay")];
  return {
    chip: settings["gpio.chip"],
    button: pinOf(settings, "button"),
    knob: a === null || b === null ? null : { lines: [a, b], type: settings["knob.type"] },
    knobSwitch: lineOf(settings["knob.switch_pin"]),
    statusLight: lineOf(settings["led.status_pin"]),
    onAirLight: settings["led.on_air_pin"],
    relay: relay && { ...relay, pulseMs: settings["relay.pulse_ms"] },
    display: {
      type: settings["display.type"],
      bus: settings["display.bus"],
      flip: settings["display.flip"],
      required: settings["display.required"],
    },
  };
}

export function soundSetupOf(settings: Settings): SoundSetup {
  const { "audio.input": input, "audio.output": output } = settings;
  const pin = settings.board === "pi" && isSoundCard(output) ? pinOf(settings, "amplifier") : null;
  return {
    input,
    output,
    microphone: { slot: settings["audio.input_slot"], gainDb: settings["audio.input_gain_db"] },
    amplifier: pin && { chip: settings["gpio.chip"], pin },
  };
}

/** The panel to drive. Whatever a Pi is called, its microphone comes with the on-air light and the screen. */
export function panelOf(settings: Settings): { board: BoardName; wiring: Wiring } {
  const [{ board, "audio.input": input }, wiring] = [settings, wiringOf(settings)];
  if (board === "pi" || !isSoundCard(input) || detectBoard() !== "pi") return { board, wiring };
  const unused = { button: null, knob: null, knobSwitch: null, statusLight: null, relay: null };
  return { board: "pi", wiring: { ...wiring, ...unused, display: { ...wiring.display, required: false } } };
}

export function boardFor(settings: Settings): Board {
  const { board, wiring } = panelOf(settings);
  return createBoard(board, wiring);
}

export function panelOptionsOf(settings: Settings): PanelOptions {
  return {
    channels: [settings.channel, ...settings["knob.channels"]],
    setUp: settings["knob.set_up"],
    dimAfterMs: 1000 * settings["display.dim_after_s"],
    talkLimitMs: 1000 * settings["audio.talk_limit_s"],
    replyMs: 1000 * settings["button.reply_s"],
  };
}
