// `holler run` with a front panel on virtual pins. SIGUSR2 is a hand that presses its button three times.
import { parseArguments } from "../../appliance/arguments.ts";
import { wiringOf } from "../../appliance/hardware-settings.ts";
import { keepRunning } from "../../appliance/keep-running.ts";
import { SettingsFile } from "../../appliance/settings/file.ts";
import { VirtualBoard } from "../../hal/boards/virtual.ts";
import { Logbook } from "../../services/common/log.ts";

const { flags } = parseArguments(process.argv.slice(2));
const file = new SettingsFile(flags.config);
let board = null;

process.on("SIGUSR2", async () => {
  for (let edge = 0; edge < 6; edge++) {
    board.setButton(edge % 2 === 0);
    await Bun.sleep(100);
  }
});

const options = {
  file,
  dataDirectory: flags["data-dir"],
  logbook: new Logbook("info", (line) => process.stderr.write(line)),
  createBoard: (settings) => {
    board = new VirtualBoard(wiringOf(settings));
    return board;
  },
  onCrash: () => process.exit(1),
};
await keepRunning(options, file.load().settings, new Promise(() => {}));
