import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Field } from "../../answers.ts";
import { api, recheckSession } from "../api.ts";
import { attempt } from "../parts/controls.tsx";
import { toast } from "../parts/toasts.tsx";
import type { ScreenProps } from "./props.ts";
import { type Changes, SettingsForm } from "./settings-form.tsx";
import { SoundCheck } from "./sound-check.tsx";

/** Every key of the schema, as the station describes it. */
export function Settings(props: ScreenProps): VNode {
  const [fields, setFields] = useState<readonly Field[]>([]);
  const { connected } = props.line;
  const load = (): Promise<void> =>
    api<{ fields: Field[] }>("GET", "/config/form").then((form) => setFields(form.fields));
  useEffect(() => void (connected && attempt(load())), [connected]);

  async function save(changes: Changes): Promise<void> {
    const { web } = await api<{ web: { port: number; https_port: unknown } }>("PATCH", "/config", changes);
    const [key, port] = location.protocol === "https:" ? ["web.https_port", web.https_port] : ["web.port", web.port];
    if (key in changes && typeof port === "number" && port > 0) location.port = `${port}`;
    await load().catch(() => undefined);
    toast("Saved");
    recheckSession();
  }

  return (
    <div class="stack narrow">
      <SoundCheck {...props} />
      <SettingsForm draft="own" fields={fields} paired={props.group.paired} save={save} />
    </div>
  );
}
