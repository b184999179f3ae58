import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { LogEntry } from "../../../common/log.ts";
import { sentence } from "../../../common/text.ts";
import type { SystemView } from "../../../helper/view.ts";
import type { Diagnostics } from "../../answers.ts";
import { api, download } from "../api.ts";
import { Action, Switch } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";
import { Fingerprint } from "../parts/secure-link.tsx";
import { usePolled } from "../polled.ts";
import { Maintenance } from "./maintenance.tsx";
import type { ScreenProps } from "./props.ts";
import { Update } from "./update.tsx";
import { Wifi } from "./wifi.tsx";

function durationOf(seconds: number): string {
  const [days, hours, minutes] = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  return [days > 0 && `${days} d`, days + hours > 0 && `${hours} h`, `${minutes} min`].filter(Boolean).join(" ");
}

function rowsOf(facts: Diagnostics, { greeting: { https }, status }: ScreenProps): [string, ComponentChildren][] {
  const { link, dropouts } = facts;
  const toMixer = link ? `${link.roundTripMs} ms there and back, ${Math.round(100 * link.loss)}% lost` : "None";
  return [
    ["Problems", facts.problems.map(sentence).join("\n") || "None"],
    ["Version", `Holler ${facts.version} on ${facts.runtime}`],
    ["Machine", `${facts.machine}; board ${facts.board}`],
    ["Running for", durationOf(facts.uptimeS)],
    ["Memory", `${Math.round(facts.memoryBytes / 2 ** 20)} MB`],
    ["Id", facts.id],
    ["Addresses", facts.urls.join("\n").replaceAll("http://", "") || "None"],
    ["Voice", `UDP port ${facts.voicePort}; ${facts.codec}`],
    ["Link to the mixer", status.mixer === status.id ? "This station mixes" : toMixer],
    ["Sound dropouts", `${dropouts.input} in, ${dropouts.output} out`],
    ["Dropped packets", `${facts.droppedPackets}`],
    ["HTTPS", https ? `Port ${https.port}` : "Not served"],
    ["Certificate", https ? <Fingerprint key="" value={https.fingerprint} /> : "None"],
  ];
}

function Logs({ entries }: { entries: readonly LogEntry[] }): VNode {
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

export function System(props: ScreenProps): VNode {
  const facts = usePolled<Diagnostics>("/api/v1/diagnostics");
  const entries = usePolled<{ entries: LogEntry[] }>("/api/v1/logs")?.entries ?? [];
  const machine = usePolled<SystemView>(props.greeting.installed ? "/api/v1/system" : null, 1000);
  const report = async (): Promise<void> =>
    download("holler-diagnostics.json", {
      ...facts,
      status: props.status,
      settings: await api("GET", "/config"),
      log: entries,
    });
  return (
    <div class="columns">
      <Card title="Diagnostics" aside={<Action run={report}>Download</Action>}>
        <dl class="facts">
          {(facts ? rowsOf(facts, props) : []).map(([term, detail]) => (
            <div key={term}>
              <dt>{term}</dt>
              <dd>{detail}</dd>
            </div>
          ))}
        </dl>
        <p class="quiet">
          For scripts: the <a href="/api/v1/openapi.json">API's description</a> and the <a href="/metrics">metrics</a>.
        </p>
      </Card>
      <div class="stack">
        {machine?.wifi && <Wifi wifi={machine.wifi} />}
        {machine?.update && <Update update={machine.update} />}
        <Maintenance {...props} />
        <Logs entries={entries} />
      </div>
    </div>
  );
}
