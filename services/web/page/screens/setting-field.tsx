import type { VNode } from "preact";
import { sentence } from "../../../common/text.ts";
import type { Field } from "../../answers.ts";

const WORDS: Record<string, string> = {
  ...{ s: "(seconds)", ms: "(ms)", db: "(dB)", hz: "(Hz)", mb: "(MB)", a: "A", b: "B", up: "up" },
  ...{
    url: "URL",
    ca: "Certificate authority",
    https: "HTTPS",
    mdns: "mDNS",
    mqtt: "MQTT",
    gpio: "GPIO",
    led: "Lights",
  },
};

/** `talk_limit_s` reads as "Talk limit (seconds)". */
export function titleOf(name: string): string {
  const words = name.split("_").map((word) => WORDS[word] ?? word);
  return words[0] === "mDNS" ? words.join(" ") : sentence(words.join(" "));
}

export function textOf(value: Field["value"]): string {
  return typeof value === "object" ? value.join("\n") : `${value}`;
}

/** What to send for what was typed. The station reads numbers and booleans from text, and words its errors itself. */
export function sentFor({ control }: Field, typed: string): string | string[] {
  return control === "list" ? typed.split("\n").filter((line) => line.trim() !== "") : typed;
}

interface Props {
  readonly field: Field;
  readonly typed: string;
  readonly error: string | undefined;
  set(typed: string): void;
}

function Control({ field: { key, control, locked }, typed, error, set }: Props): VNode {
  const common = {
    id: `setting-${key}`,
    disabled: locked !== null,
    "aria-invalid": error !== undefined,
    "aria-describedby": `about-${key}`,
  };
  if (control === "switch") {
    const on = typed === "true";
    return (
      <button {...common} type="button" class="switch" role="switch" aria-checked={on} onClick={() => set(`${!on}`)} />
    );
  }
  const typing = { ...common, value: typed, onInput: (event: Event) => set((event.target as HTMLInputElement).value) };
  if (typeof control === "object") {
    return (
      <select {...typing}>
        {control.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    );
  }
  if (control === "list") return <textarea {...typing} rows={3} placeholder="One on each line" spellcheck={false} />;
  if (control === "lines") return <textarea {...typing} rows={4} spellcheck={false} />;
  if (control === "secret") {
    // Typing then replaces the mask instead of adding to it.
    return (
      <input
        {...typing}
        type="password"
        autoComplete="new-password"
        onFocus={({ currentTarget }) => currentTarget.select()}
      />
    );
  }
  const inputMode = control === "number" ? "decimal" : undefined;
  return (
    <input {...typing} type="text" inputMode={inputMode} autoComplete="off" autocapitalize="off" spellcheck={false} />
  );
}

export function SettingField(props: Props): VNode {
  const { field, error } = props;
  const { key, help, accepts, control, restarts, locked, warning } = field;
  const fallback = typeof field.default === "object" ? field.default.join(", ") : `${field.default}`;
  const facts = [
    (control === "text" || control === "number") && !locked && `Takes ${accepts}.`,
    fallback !== "" && control !== "switch" && `Default: ${fallback}.`,
    locked ? `It ${locked}.` : restarts && `Restarts the ${restarts} service.`,
  ];
  return (
    <div class={control === "switch" ? "setting two-way" : "setting"}>
      <label for={`setting-${key}`}>
        {titleOf(key.slice(key.indexOf(".") + 1))} <code>{key}</code>
      </label>
      <Control {...props} />
      <div id={`about-${key}`} class="about">
        {error && <p class="error">{error}</p>}
        {warning && !error && <p class="warning">{warning}</p>}
        <p class="quiet">
          {help} {facts.filter(Boolean).join(" ")}
        </p>
      </div>
    </div>
  );
}
