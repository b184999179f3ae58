import type { ComponentChildren, InputHTMLAttributes, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { messageOf } from "../../../../../hal/errors.ts";
import { sentence } from "../../../../common/text.ts";
import { toast } from "./toasts.tsx";

type Look = "primary" | "danger" | "plain";

/** Shows a failure as a toast, for a control that has no place of its own for an error. */
export function attempt(work: Promise<unknown>): Promise<unknown> {
  return work.catch((error) => toast(messageOf(error)));
}

/** Like `attempt`, for a handler that may also throw or return at once. */
function attemptCall(handler: () => unknown): Promise<unknown> {
  return attempt((async () => handler())());
}

/** A form's `onSubmit`, which runs `send` in place of loading another page. */
export function submitting(send: (form: HTMLFormElement) => unknown): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    send(event.currentTarget as HTMLFormElement);
  };
}

interface ActionProps {
  readonly look?: Look;
  readonly label?: string;
  readonly children: ComponentChildren;
  run(): unknown;
}

/** A button for an async action. It ignores clicks while busy, since disabling it would lose the keyboard focus. */
export function Action({ look, label, run, children }: ActionProps): VNode {
  const [busy, setBusy] = useState(false);
  const click = (): void => {
    if (busy) return;
    setBusy(true);
    void attemptCall(run).then(() => setBusy(false));
  };
  return (
    <button type="button" class={look} aria-label={label} aria-busy={busy} onClick={click}>
      {children}
    </button>
  );
}

export function Switch({ label, on, set }: { label: string; on: boolean; set(on: boolean): unknown }): VNode {
  return (
    <button type="button" class="switch" role="switch" aria-checked={on} onClick={() => attemptCall(() => set(!on))}>
      {label}
    </button>
  );
}

interface TextFieldProps
  extends Pick<
    InputHTMLAttributes,
    "autoComplete" | "minLength" | "maxLength" | "defaultValue" | "placeholder" | "accept"
  > {
  readonly label: string;
  readonly name: string;
  readonly type?: "text" | "password" | "file";
  readonly hint?: string;
  readonly optional?: boolean;
}

export function TextField({ label, hint, optional, type = "text", ...input }: TextFieldProps): VNode {
  const id = useId();
  const all = { ...input, id, type, required: !optional, spellcheck: false, "aria-describedby": hint && `${id}-hint` };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input {...(all as object)} />
      {hint && (
        <p class="quiet" id={`${id}-hint`}>
          {hint}
        </p>
      )}
    </div>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly value: string;
  readonly options: readonly (readonly [value: string, text: string])[];
  set(value: string): unknown;
}

export function Choice({ label, value, options, set }: ChoiceProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={({ currentTarget }) => attemptCall(() => set(currentTarget.value))}>
        {options.map(([key, text]) => (
          <option key={key} value={key}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface FormProps {
  readonly submit: string;
  readonly look?: Look;
  readonly children?: ComponentChildren;
  /** Called with the fields' values by name. An error that it throws is shown below the fields. */
  run(values: Record<string, string>): unknown;
}

export function Form({ submit, look = "primary", run, children }: FormProps): VNode {
  const [{ busy, error }, setState] = useState({ busy: false, error: "" });
  async function send(form: HTMLFormElement): Promise<void> {
    setState({ busy: true, error: "" });
    try {
      const entries = [...new FormData(form)].map(async ([name, value]) => [name, await new Blob([value]).text()]);
      await run(Object.fromEntries(await Promise.all(entries)));
      setState({ busy: false, error: "" });
    } catch (thrown) {
      setState({ busy: false, error: sentence(messageOf(thrown)) });
    }
  }
  return (
    <form class="stack" onSubmit={submitting((form) => busy || send(form))}>
      {children}
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
      <button type="submit" class={look} aria-busy={busy}>
        {submit}
      </button>
    </form>
  );
}
