import { AmplifiedOutput } from "../../../hal/audio/amplifier.ts";
import type { AudioInput, AudioOutput, ReportFault } from "../../../hal/audio/device.ts";
import { openInput, openOutput } from "../../../hal/audio/open.ts";
import { Alarm, REAL_CLOCK } from "../../../hal/clock.ts";
import { kernelGpio } from "../../../hal/gpio/kernel.ts";
import type { SoundEvent, SoundSetup } from "./thread-messages.ts";

/** A card that drops out all the time must not fill the log. */
const DROPOUT_REPORT_MS = 10_000;

type Tell = (event: SoundEvent) => void;

function faultsOf(part: "input" | "output" | "amplifier", tell: Tell): ReportFault {
  let last: string | null = null;
  return (fault) => {
    if (fault !== last) tell({ type: "fault", part, fault });
    last = fault;
  };
}

function dropoutsOf(part: "input" | "output", tell: Tell): () => void {
  let count = 0;
  let told = 0;
  const report = (): void => {
    if (count === told || pause.isSet) return;
    told = count;
    tell({ type: "dropouts", part, count });
    pause.set(DROPOUT_REPORT_MS);
  };
  const pause = new Alarm(REAL_CLOCK, report);
  return () => {
    count++;
    report();
  };
}

export function openMicrophone(setup: SoundSetup, tell: Tell): AudioInput {
  return openInput(setup.input, faultsOf("input", tell), setup.microphone, dropoutsOf("input", tell));
}

export async function openSpeaker(setup: SoundSetup, tell: Tell): Promise<AudioOutput> {
  const output = await openOutput(setup.output, faultsOf("output", tell), dropoutsOf("output", tell));
  if (!setup.amplifier) return output;
  const { chip, pin } = setup.amplifier;
  const amplifier = { gpio: kernelGpio(chip), clock: REAL_CLOCK, pin, report: faultsOf("amplifier", tell) };
  return new AmplifiedOutput(output, amplifier);
}

/** Opens a station's microphone and speaker, and tells what happens to them. */
export async function openSound(setup: SoundSetup, tell: Tell): Promise<{ input: AudioInput; output: AudioOutput }> {
  return { input: openMicrophone(setup, tell), output: await openSpeaker(setup, tell) };
}
