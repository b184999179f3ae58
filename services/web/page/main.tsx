import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Retry } from "../../../hal/backoff.ts";
import { REAL_CLOCK } from "../../../hal/clock.ts";
import type { Greeting } from "../answers.ts";
import { PAUSES, request, takeKey } from "./api.ts";
import { attempt } from "./parts/controls.tsx";
import { Doorway } from "./parts/layout.tsx";
import { Toasts } from "./parts/toasts.tsx";
import { Claim } from "./screens/claim.tsx";
import { Hotspot } from "./screens/hotspot.tsx";
import { SignIn } from "./screens/sign-in.tsx";
import { Shell } from "./shell.tsx";

function App(): VNode {
  const [greeting, setGreeting] = useState<Greeting | null>(null);
  useEffect(() => {
    let turn = 0;
    const retry = new Retry(REAL_CLOCK, PAUSES, () => check());
    const check = (): void => {
      const own = ++turn;
      request<Greeting>("GET", "/auth/state").then(
        (answer) => own === turn && setGreeting(answer),
        () => own === turn && retry.later(),
      );
    };
    const token = takeKey();
    addEventListener("session", check);
    void attempt(token ? request("POST", "/auth/sign-in", { token }) : Promise.resolve()).then(check);
  }, []);

  if (greeting?.byHotspot && (greeting.signedIn || !greeting.claimed)) return <Hotspot greeting={greeting} />;
  if (greeting?.signedIn) return <Shell greeting={greeting} />;
  if (greeting) return greeting.claimed ? <SignIn greeting={greeting} /> : <Claim greeting={greeting} />;
  return (
    <Doorway title="Holler">
      <p class="searching">Connecting…</p>
    </Doorway>
  );
}

render(
  <>
    <App />
    <Toasts />
  </>,
  document.body,
);
