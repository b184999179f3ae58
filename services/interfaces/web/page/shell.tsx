import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Greeting } from "../answers.ts";
import { useLine } from "./line.ts";
import { Participant } from "./participant.ts";
import { Icon, type IconName } from "./parts/icons.tsx";
import { Doorway, Heading } from "./parts/layout.tsx";
import { Home } from "./screens/home.tsx";
import { House } from "./screens/house.tsx";
import { Mqtt } from "./screens/mqtt.tsx";
import { Mumble } from "./screens/mumble.tsx";
import { Plugins } from "./screens/plugins.tsx";
import type { ScreenProps } from "./screens/props.ts";
import { Settings } from "./screens/settings.tsx";
import { System } from "./screens/system.tsx";
import { Talk } from "./screens/talk.tsx";

const SCREENS: readonly { hash: string; title: string; icon: IconName; Screen(props: ScreenProps): VNode }[] = [
  { hash: "#/", title: "Home", icon: "home", Screen: Home },
  { hash: "#/talk", title: "Talk", icon: "talk", Screen: Talk },
  { hash: "#/house", title: "House", icon: "group", Screen: House },
  { hash: "#/mqtt", title: "MQTT", icon: "link", Screen: Mqtt },
  { hash: "#/mumble", title: "Mumble", icon: "globe", Screen: Mumble },
  { hash: "#/plugins", title: "Plugins", icon: "piece", Screen: Plugins },
  { hash: "#/settings", title: "Settings", icon: "settings", Screen: Settings },
  { hash: "#/system", title: "System", icon: "system", Screen: System },
];

function useHash(): string {
  const [, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  // Release 0.1.0 had a Group screen, which House has taken in.
  return location.hash === "#/group" ? "#/house" : location.hash;
}

/** The signed-in page: its bar, its navigation and the screen that the address names. */
export function Shell({ greeting }: { greeting: Greeting }): VNode {
  const line = useLine("/api/v1/live");
  const hash = useHash();
  const [participant] = useState(() => new Participant(line));
  useEffect(() => () => participant.leave(), [participant]);
  const current = SCREENS.find((screen) => screen.hash === hash.split("/", 2).join("/")) ?? SCREENS[0];
  const { view, lost, guest } = line;
  const name = view?.status.name ?? greeting.name;
  useEffect(() => {
    document.title = `${current.title} · ${name} · Holler`;
  }, [current, name]);

  if (!view) {
    return (
      <Doorway title={name}>
        <p class="searching">Connecting…</p>
      </Doorway>
    );
  }
  const props = { ...view, line, participant, greeting };
  return (
    <>
      <header>
        <div class="bar">
          <img src="/icon.svg" alt="Holler" width="32" height="32" />
          <b class="grow name">{name}</b>
          {view.status.talking && <span class="mark on-air">On air</span>}
          {view.status.trunk && <span class="mark">+ Mumble</span>}
          {guest && <span class="mark live">Listening</span>}
          <nav aria-label="Screens">
            {SCREENS.map((screen) => (
              <a key={screen.hash} href={screen.hash} aria-current={screen === current ? "page" : undefined}>
                <Icon name={screen.icon} />
                {screen.title}
              </a>
            ))}
          </nav>
        </div>
        <div role="alert">{lost && <p class="offline">The station does not answer. Trying again…</p>}</div>
      </header>
      <main class="stack">
        <Heading key={hash} text={current.title} hidden />
        <current.Screen {...props} />
      </main>
    </>
  );
}
