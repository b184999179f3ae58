import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../../../hal/errors.ts";
import type { Field } from "../../answers.ts";
import { ApiError } from "../api.ts";
import { Form, submitting } from "../parts/controls.tsx";
import { Dialog } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import { SettingField, type ShownField, sentFor, textOf, titleOf } from "./setting-field.tsx";

type Texts = Readonly<Record<string, string>>;
export type Changes = Readonly<Record<string, string | string[]>>;

const PASSPHRASE = "group.passphrase";

function sectionOf({ key }: Field): string {
  return key.includes(".") ? key.slice(0, key.indexOf(".")) : "general";
}

/** Unsaved edits. They are kept outside the component, so that they survive a visit to another screen. */
const drafts = new Map<string, Texts>();

interface Props {
  /** The name under which unsaved edits are kept. */
  readonly draft: string;
  readonly fields: readonly ShownField[];
  readonly paired: boolean;
  /** Throws if nothing was saved. */
  save(changes: Changes): Promise<void>;
}

/** The form for the settings of this station, of another, or of several. */
export function SettingsForm({ draft, fields, paired, save }: Props): VNode {
  const [edits, setEdits] = useState(drafts.get(draft) ?? {});
  const [errors, setErrors] = useState<Texts>({});
  const [search, setSearch] = useState("");
  const [busy, setBusy] = useState(false);
  const [asking, setAsking] = useState(false);
  drafts.set(draft, edits);
  useEffect(() => {
    const input = document.getElementById(`setting-${Object.keys(errors)[0]}`);
    input?.closest("details")?.setAttribute("open", "");
    input?.focus();
    input?.scrollIntoView({ block: "center" });
  }, [errors]);

  const changed = fields.filter(({ key, value }) => key in edits && edits[key] !== textOf(value));
  const leavesGroup = paired && changed.some(({ key }) => key === PASSPHRASE);
  // An edit that was undone is dropped, or it would count again when the stations' value changes.
  const edit = ({ key, value }: Field, typed: string): void =>
    setEdits(({ [key]: _, ...others }) => (typed === textOf(value) ? others : { ...others, [key]: typed }));
  const discard = (): void => {
    setEdits({});
    setErrors({});
  };

  async function send(): Promise<void> {
    setAsking(false);
    setBusy(true);
    try {
      await save(Object.fromEntries(changed.map((field) => [field.key, sentFor(field, edits[field.key])])));
      discard();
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
    <div class="stack">
      <input
        type="search"
        aria-label="Find a setting"
        placeholder="Find a setting"
        value={search}
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
      />
      <form
        class="stack"
        onSubmit={submitting(() => !busy && changed.length > 0 && (leavesGroup ? setAsking(true) : send()))}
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
                    set={(typed) => edit(field, typed)}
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
      {asking && (
        <Dialog title="Leave this group?" onClose={() => setAsking(false)}>
          <p>
            If the passphrase that you save is not this group's, the station leaves the group, and no longer hears the
            stations in it.
          </p>
          <p>To add a station to this group, use Add stations under House. That needs no passphrase.</p>
          <Form submit="Change the passphrase" look="danger" run={send} />
        </Dialog>
      )}
    </div>
  );
}
