import { printable, sentence } from "../../services/common/text.ts";

export interface Finding {
  readonly verdict: "ok" | "warn" | "FAIL" | "skip";
  readonly part: string;
  readonly detail: string;
  /** What to do about it. */
  readonly mend?: string;
}

export type Tell = (finding: Finding) => void;

const INDENT = 20;
export const STOP_THE_STATION = "If the station is running, stop it and try again.";

export function printed({ verdict, part, detail, mend }: Finding): string {
  const line = `${verdict.padEnd(6)}${part}`.padEnd(INDENT) + printable(detail);
  return mend ? `${line}\n${" ".repeat(INDENT)}→ ${mend}` : line;
}

/** Splits a fault of the form "cause; advice" into a finding. `otherwise` is the advice if it has none. */
export function failure(part: string, fault: string, otherwise: string): Finding {
  const [detail, ...advice] = fault.split("; ");
  const own = sentence(advice.join("; "));
  const taken = /busy|another program/.test(fault);
  return { verdict: "FAIL", part, detail, mend: own ? `${own}.` : taken ? STOP_THE_STATION : otherwise };
}
