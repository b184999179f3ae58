import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { PluginsView, PluginView } from "../../../plugins/view.ts";
import { api } from "../api.ts";
import { Action, Form, Switch, TextField } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import { usePolled } from "../polled.ts";
import { titleOf } from "./setting-field.tsx";

type Change = (method: string, path: string, body: object) => Promise<void>;

interface PluginProps {
  readonly plugin: PluginView;
  readonly change: Change;
}

const STATUSES: Record<PluginView["status"], readonly [text: string, look: string]> = {
  starting: ["Starting…", ""],
  running: ["Running", "live"],
  disabled: ["Disabled", ""],
  failed: ["Stopped", "bad"],
  refused: ["Refused", "bad"],
};

function labelOf(key: string): string {
  return titleOf(key.replaceAll("-", "_"));
}

function OwnSettings({ plugin: { file, settings }, change }: PluginProps): VNode {
  const [flags, setFlags] = useState<Readonly<Record<string, boolean>>>({});
  async function save(typed: Record<string, string>): Promise<void> {
    const entries = settings.map(({ key, value }) => {
      if (typeof value !== "number") return [key, typed[key] ?? flags[key] ?? value];
      const number = Number(typed[key].replace(",", ".").trim() || Number.NaN);
      if (!Number.isFinite(number)) throw new Error(`${labelOf(key)} must be a number`);
      return [key, number];
    });
    // Send only the changed settings, so that the others keep following the plugin's defaults.
    const changed = entries.filter(([, value], at) => value !== settings[at].value);
    await change("PATCH", "/plugins/settings", { file, settings: Object.fromEntries(changed) });
    toast("Saved");
  }
  return (
    <Form submit="Save" run={save}>
      {settings.map(({ key, value, secret }) =>
        typeof value === "boolean" ? (
          <Switch
            key={key}
            label={labelOf(key)}
            on={flags[key] ?? value}
            set={(on) => setFlags({ ...flags, [key]: on })}
          />
        ) : (
          <TextField
            key={key}
            label={labelOf(key)}
            name={key}
            type={secret ? "password" : "text"}
            autoComplete={secret ? "new-password" : "off"}
            defaultValue={`${value}`}
            optional
          />
        ),
      )}
    </Form>
  );
}

function factsOf({ file, kind, version, author, memoryBytes, missedDeadlines }: PluginView): string {
  return [
    file,
    kind === "mumble" && "a Mumble plugin",
    version && `version ${version}`,
    author && `by ${author}`,
    memoryBytes > 0 && `${Math.ceil(memoryBytes / 2 ** 20)} MB`,
    missedDeadlines > 0 && `late with its sound ${missedDeadlines === 1 ? "once" : `${missedDeadlines} times`}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function PluginCard({ plugin, change }: PluginProps): VNode {
  const { file, name, description, enabled, status, fault, settings, log } = plugin;
  const [standing, look] = STATUSES[status];
  const reload = (): Promise<void> => change("POST", "/plugins/reload", { file });
  return (
    <Card title={name || file} aside={enabled && <Action run={reload}>Reload</Action>}>
      <div role="status">
        <p class={`situation ${look}`}>{fault && look === "bad" ? `${standing}: ${fault}` : standing}</p>
      </div>
      {status === "failed" && <p class="quiet">The station will try it again by itself.</p>}
      {description && <p>{description}</p>}
      <p class="quiet">{factsOf(plugin)}</p>
      <Switch label="Enabled" on={enabled} set={(on) => change("PUT", "/plugins/enabled", { file, enabled: on })} />
      {settings.length > 0 && (
        <details class="aside">
          <summary>Settings</summary>
          <OwnSettings key={JSON.stringify(settings)} plugin={plugin} change={change} />
        </details>
      )}
      <details class="aside">
        <summary>Log</summary>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must be able to do that */}
        <ol class="log" tabIndex={0} aria-label="Log entries, newest first">
          {log.toReversed().map(({ serial, time, level, text }) => (
            <li key={serial} class={`is-${level}`}>
              <time>{new Date(time).toLocaleTimeString()}</time> {text}
            </li>
          ))}
          {log.length === 0 && <li>It has said nothing.</li>}
        </ol>
      </details>
    </Card>
  );
}

export function Plugins(): VNode {
  const polled = usePolled<PluginsView>("/api/v1/plugins", 1000);
  const [view, setView] = useState(polled);
  useEffect(() => setView(polled), [polled]);
  const change: Change = (method, path, body) => api<PluginsView>(method, path, body).then(setView);
  return (
    <div class="stack narrow">
      <Card title="Plugins" aside={<Action run={() => change("POST", "/plugins/reload", {})}>Reload all</Action>}>
        {view?.plugins.length === 0 && <p class="situation">There are no plugins</p>}
        <p>
          A plugin is a program in TypeScript, or one that was built for Mumble. It can do all that this station can,
          and listen too, so add only what you trust.
        </p>
        {view && (
          <p class="quiet">
            To add one, put its file in <code>{view.folders.join(" or ")}</code> and reload all.
          </p>
        )}
      </Card>
      {view?.plugins.map((plugin) => (
        <PluginCard key={plugin.file} plugin={plugin} change={change} />
      ))}
    </div>
  );
}
