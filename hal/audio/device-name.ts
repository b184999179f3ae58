export const CARD_FORMS = ["auto", "card:NAME", "alsa:NAME"];
export const INPUT_FORMS: readonly string[] = [...CARD_FORMS, "pipe:PATH", "wav:PATH", "tone", "none"];
export const OUTPUT_FORMS: readonly string[] = [...CARD_FORMS, "pipe:PATH", "wav:PATH", "none"];

/** Splits `alsa:hw:1,0` into its kind and the rest, or returns null if the name has none of the forms. */
export function parseDeviceName(name: string, forms: readonly string[]): { kind: string; target: string } | null {
  const [first, ...rest] = name.split(":");
  const kind = first.toLowerCase();
  const target = rest.join(":");
  const fits = forms.some((form) => (target === "" ? form === kind : form.startsWith(`${kind}:`)));
  return fits && !name.includes("\0") ? { kind, target } : null;
}

export function isSoundCard(name: string): boolean {
  return parseDeviceName(name, CARD_FORMS) !== null;
}
