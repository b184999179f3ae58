import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { LogEntry } from "../../../../common/log.ts";
import { sentence } from "../../../../common/text.ts";
import type { Diagnostics } from "../../answers.ts";
import { Switch } from "./controls.tsx";
import { Card } from "./layout.tsx";

export type Row = readonly [term: string, detail: ComponentChildren];

function durationOf(seconds: number): string {
  const [days, hours, minutes] = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  return [days > 0 && `${days} d`, days + hours > 0 && `${hours} h`, `${minutes} min`].filter(Boolean).join(" ");
}

export function rowsOf(facts: Diagnostics, mixer: string | null): Row[] {
  const { link, dropouts } = facts;
  const toMixer = link ? `${link.roundTripMs} ms there and back, ${Math.round(100 * link.loss)}% lost` : "None";
  return [
    ["Problems", facts.problems.map(sentence).join("\n") || "None"],
    ["Version", `Holler ${facts.version} on ${facts.runtime}`],
    ["Machine", `${facts.machine}; board ${facts.board}`],
    ["Its clock", facts.clock],
    ["Running for", durationOf(facts.uptimeS)],
    ["Memory", `${Math.round(facts.memoryBytes / 2 ** 20)} MB`],
    ["Id", facts.id],
    ["Addresses", facts.urls.join("\n").replaceAll("http://", "") || "None"],
    ["Voice", `UDP port ${facts.voicePort}; ${facts.codec}`],
    ["Link to the mixer", mixer === facts.id ? "This station mixes" : toMixer],
    ["Sound dropouts", `${dropouts.input} in, ${dropouts.output} out`],
    ["Dropped packets", `${facts.droppedPackets}`],
  ];
}

export function Facts({ rows }: { rows: readonly Row[] }): VNode {
  return (
    <dl class="facts">
      {rows.map(([term, detail]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{detail}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Logs({ entries }: { entries: readonly LogEntry[] }): VNode {
  const [onlyTrouble, setOnlyTrouble] = useState(false);
  const shown = entries.filter(({ level }) => !onlyTrouble || level === "warn" || level === "error").reverse();
  return (
    <Card title="Log">
      <Switch label="Only warnings and errors" on={onlyTrouble} set={setOnlyTrouble} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must be able to do that */}
      <ol class="log" tabIndex={0} aria-label="Log entries, newest first">
        {shown.map(({ time, level, message, ...fields }) => (
          <li key={`${time} ${message} ${JSON.stringify(fields)}`} class={`is-${level}`}>
            <time>{new Date(time).toLocaleTimeString()}</time> {level} <b>{message}</b>{" "}
            {Object.entries(fields)
              .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
              .join(" ")}
          </li>
        ))}
        {shown.length === 0 && <li>There are none.</li>}
      </ol>
    </Card>
  );
}
