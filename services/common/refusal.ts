export interface Refusal {
  /** `invalid`: it could never work. `unknown`: no such station. `conflict`: not as things stand. */
  readonly reason: "invalid" | "unknown" | "conflict";
  readonly message: string;
}
