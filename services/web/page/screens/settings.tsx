import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../../hal/errors.ts";
import type { Field } from "../../answers.ts";
import { ApiError, api, recheckSession } from "../api.ts";
import { attempt } from "../parts/controls.tsx";
import { toast } from "../parts/toasts.tsx";
import type { ScreenProps } from "./props.ts";
import { SettingField, sentFor, textOf, titleOf } from "./setting-field.tsx";
import { SoundCheck } from "./sound-check.tsx";

type Texts = Readonly<Record<string, string>>;

function sectionOf({ key }: Field): string {
  return key.includes(".") ? key.slice(0, key.indexOf(".")) : "general";
}

/** Outlasts a visit to another screen, so that what was typed is not lost. */
let unsaved: Texts = {};

/** Every key of the schema, as the station describes it. */
export function Settings(props: ScreenProps): VNode {
  const [fields, setFields] = useState<readonly Field[]>([]);
  const [edits, setEdits] = useState(unsaved);
  const [errors, setErrors] = useState<Texts>({});
  const [search, setSearch] = useState("");
  const [busy, setBusy] = useState(false);
  const { connected } = props.line;
  unsaved = edits;
  const load = (): Promise<void> =>
    api<{ fields: Field[] }>("GET", "/config/form").then((form) => setFields(form.fields));
  useEffect(() => void (connected && attempt(load())), [connected]);
  useEffect(() => {
    const input = document.getElementById(`setting-${Object.keys(errors)[0]}`);
    input?.closest("details")?.setAttribute("open", "");
    input?.focus();
    input?.scrollIntoView({ block: "center" });
  }, [errors]);

  const changed = fields.filter(({ key, value }) => key in edits && edits[key] !== textOf(value));
  const discard = (): void => {
    setEdits({});
    setErrors({});
  };

  async function save(): Promise<void> {
    setBusy(true);
    try {
      const body = Object.fromEntries(changed.map((field) => [field.key, sentFor(field, edits[field.key])]));
      const { web } = await api<{ web: { port: number; https_port: unknown } }>("PATCH", "/config", body);
      const [key, port] = location.protocol === "https:" ? ["web.https_port", web.https_port] : ["web.port", web.port];
      if (key in body && typeof port === "number" && port > 0) location.port = `${port}`;
      await load().catch(() => undefined);
      discard();
      toast("Saved");
      recheckSession();
    } catch (error) {
      const faults = error instanceof ApiError ? error.fields : {};
      if (Object.keys(faults).length > 0) setSearch("");
      setErrors(faults);
      toast(`Nothing was saved: ${messageOf(error)}`);
    }
    setBusy(false);
  }

  const wanted = search.trim().toLowerCase();
  const shown = fields.filter(({ key, help }) =>
    `${key} ${key.replace(/[._]/g, " ")} ${help}`.toLowerCase().includes(wanted),
  );
  const sections = [...new Set(shown.map(sectionOf))];
  return (
    <div class="stack narrow">
      <SoundCheck {...props} />
      <input
        type="search"
        aria-label="Find a setting"
        placeholder="Find a setting"
        value={search}
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
      />
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (!busy && changed.length > 0) void save();
        }}
      >
        <div class="card sections">
          {fields.length > 0 && shown.length === 0 && <p class="quiet">No setting matches.</p>}
          {sections.map((section) => (
            <details key={`${section} ${wanted === ""}`} open={wanted !== "" || section === "general" || undefined}>
              <summary>{titleOf(section)}</summary>
              {shown
                .filter((field) => sectionOf(field) === section)
                .sort((a, b) => Number(a.locked !== null) - Number(b.locked !== null))
                .map((field) => (
                  <SettingField
                    key={field.key}
                    field={field}
                    typed={edits[field.key] ?? textOf(field.value)}
                    error={errors[field.key]}
                    set={(typed) => setEdits((before) => ({ ...before, [field.key]: typed }))}
                  />
                ))}
            </details>
          ))}
        </div>
        {changed.length > 0 && (
          <div class="save-bar row">
            <span class="grow">{changed.length === 1 ? "1 change" : `${changed.length} changes`}</span>
            <button type="button" onClick={discard}>
              Discard
            </button>
            <button type="submit" class="primary" aria-busy={busy}>
              Save
            </button>
          </div>
        )}
      </form>
    </div>
  );
}
