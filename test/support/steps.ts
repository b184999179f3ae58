// Counts what an owner has to do: the forms and clicks that change something, and the gestures at a station.

/** Runs in the page. A click or a form counts once if any request but a GET follows it, so it errs on the high side. */
function watchPage() {
  let gesture = null;
  addEventListener(
    "click",
    ({ target }) => {
      const control = target.closest("a, button");
      if (control && control.type !== "submit") gesture = { what: `click ${control.textContent}`, passwords: [] };
    },
    true,
  );
  addEventListener(
    "submit",
    ({ target }) => {
      const passwords = [...target.querySelectorAll("[type=password]")].map(({ value }) => value);
      gesture = { what: `form ${target.querySelector("[type=submit]").textContent}`, passwords };
    },
    true,
  );
  const send = fetch;
  globalThis.fetch = (url, options) => {
    if (gesture && (options?.method ?? "GET") !== "GET") {
      globalThis.noteStep(gesture);
      gesture = null;
    }
    return send(url, options);
  };
}

export class Steps {
  taken = [];
  /** One for each form that was sent with a password. */
  passwords = [];

  async watch(page) {
    await page.exposeFunction("noteStep", ({ what, passwords }) => {
      this.taken.push(what);
      this.passwords.push(...new Set(passwords));
    });
    await page.addInitScript(watchPage);
    await page.evaluate(watchPage);
  }

  /** The station must run wired-station.ts. */
  pressThrice(station) {
    this.taken.push("three presses");
    station.child.kill("SIGUSR2");
  }
}
