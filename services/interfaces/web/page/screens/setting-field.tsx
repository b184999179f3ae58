import type { VNode } from "preact";
import { sentence } from "../../../../common/text.ts";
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

/** The value to send for what was typed. The station itself parses and validates numbers and booleans. */
export function sentFor({ control }: Field, typed: string): string | string[] {
  return control === "list" ? typed.split("\n").filter((line) => line.trim() !== "") : typed;
}

/** A field that is `unknown` stands for stations that differ in it or are off. It is empty until it is changed. */
export type ShownField = Field & { readonly unknown?: true };

const UNCHANGED = "Leave as it is";
const SWITCH_WORDS: Record<string, string> = { true: "On", false: "Off" };

interface Props {
  readonly field: ShownField;
  readonly typed: string;
  readonly error: string | undefined;
  set(typed: string): void;
}

function Control({ field: { key, control, locked, unknown }, typed, error, set }: Props): VNode {
  const common = {
    id: `setting-${key}`,
    disabled: locked !== null,
    "aria-invalid": error !== undefined,
    "aria-describedby": `about-${key}`,
  };
  if (control === "switch" && !unknown) {
    const on = typed === "true";
    return (
      <button {...common} type="button" class="switch" role="switch" aria-checked={on} onClick={() => set(`${!on}`)} />
    );
  }
  const choosing = {
    ...common,
    value: typed,
    onInput: (event: Event) => set((event.target as HTMLInputElement).value),
  };
  if (typeof control === "object" || control === "switch") {
    const options = control === "switch" ? Object.entries(SWITCH_WORDS) : control.map((each) => [each, each]);
    return (
      <select {...choosing}>
        {unknown && <option value="">{UNCHANGED}</option>}
        {options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    );
  }
  const typing = { ...choosing, placeholder: unknown && UNCHANGED };
  if (control === "list")
    return <textarea {...typing} rows={3} placeholder={typing.placeholder ?? "One on each line"} spellcheck={false} />;
  if (control === "lines") return <textarea {...typing} rows={4} spellcheck={false} />;
  if (control === "secret") {
    // Select the mask on focus, so that typing replaces it.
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
    <div class={control === "switch" && !field.unknown ? "setting two-way" : "setting"}>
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
