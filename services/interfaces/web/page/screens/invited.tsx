// The whole page, as an invited person has it.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { sentence } from "../../../../common/text.ts";
import type { Greeting } from "../../answers.ts";
import type { PersonalView } from "../../live-messages.ts";
import { api, recheckSession, request } from "../api.ts";
import { useLine } from "../line.ts";
import { Participant } from "../participant.ts";
import { Chat } from "../parts/chat.tsx";
import { Action } from "../parts/controls.tsx";
import { Doors } from "../parts/doors.tsx";
import { audienceOf } from "../parts/front-panel.tsx";
import { Card, Doorway, Heading } from "../parts/layout.tsx";
import { Handset, SecureHint } from "./talk.tsx";

const RECHECK_MS = 5000;

function signOut(): Promise<void> {
  return request("POST", "/auth/sign-out").then(recheckSession);
}

function OtherStations({ stations, home }: PersonalView): VNode | null {
  const visit = async (station: string): Promise<void> =>
    location.assign((await api<{ link: string }>("POST", "/passes", { station })).link);
  if (home) {
    return (
      <Card title="Other stations">
        <p>
          You opened your link at {home.name}. Its page leads to the other stations, and to any door that you may open.
        </p>
        <a class="button" href={home.url}>
          Go to {home.name}
        </a>
      </Card>
    );
  }
  if (stations.length === 0) return null;
  return (
    <Card title="Other stations">
      <p>Every room hears you from here. If this station is full, use the page of another.</p>
      <div class="row">
        {stations.map(({ id, name }) => (
          <Action key={id} run={() => visit(id)}>
            Go to {name}
          </Action>
        ))}
      </div>
    </Card>
  );
}

export function Invited({ greeting }: { greeting: Greeting }): VNode {
  const line = useLine("/api/v1/live");
  const [participant] = useState(() => new Participant(line));
  useEffect(() => () => participant.leave(), [participant]);
  const { personal, guest, lost } = line;
  const station = personal?.station ?? greeting.name;
  useEffect(() => {
    document.title = `${station} · Holler`;
  }, [station]);

  if (!personal) {
    return (
      <Doorway title={station}>
        <p class="searching">Connecting…</p>
        {lost && (
          <p class="warning">The station does not answer, or too many pages are open. Close any other tab of it.</p>
        )}
      </Doorway>
    );
  }
  const entrance = !personal.paired ? (
    <p>This station is in no group, so there is nobody to talk to.</p>
  ) : participant.wanted ? (
    <p class="searching">Joining…</p>
  ) : (
    <>
      <p>Join to hear the house and write to it. You are heard only while you hold the button.</p>
      <Action look="primary" run={() => participant.join(personal.name)}>
        {isSecureContext ? "Join" : "Join and listen"}
      </Action>
    </>
  );
  return (
    <>
      <header>
        <div class="bar">
          <img src="/icon.svg" alt="Holler" width="32" height="32" />
          <b class="grow name">{station}</b>
          {guest && <span class="mark live">Listening</span>}
        </div>
        <div role="alert">{lost && <p class="offline">The station does not answer. Trying again…</p>}</div>
      </header>
      <main class="stack narrow">
        <Heading text="Talk" hidden />
        {guest ? (
          <Handset {...{ guest, line, participant }} channels={personal.channels} />
        ) : (
          <Card title={`Welcome, ${personal.name}`}>{entrance}</Card>
        )}
        <Doors doors={personal.doors} />
        {guest && (
          <Chat lines={line.chat} audience={`all in ${audienceOf(guest.status)}`} write={(text) => line.write(text)} />
        )}
        <SecureHint greeting={greeting} />
        <OtherStations {...personal} />
        <details class="aside">
          <summary>Not {personal.name}?</summary>
          <div class="stack">
            <p>After you sign out, this browser needs a link or the owner's password to come back.</p>
            <Action run={signOut}>Sign out</Action>
          </div>
        </details>
      </main>
    </>
  );
}

export function NotInvited({ reason, next, go }: { reason: string; next: string; go(): unknown }): VNode {
  return (
    <Doorway title="You cannot come in">
      <div class="card">
        <p>{sentence(reason)}.</p>
        <Action run={go}>{next}</Action>
      </div>
    </Doorway>
  );
}

/** It goes on asking, since the owner may extend the invitation. */
export function Ended(): VNode {
  useEffect(() => {
    const timer = setInterval(() => document.hidden || recheckSession(), RECHECK_MS);
    return () => clearInterval(timer);
  }, []);
  const reason = "your invitation has ended. Ask the owner of the house for a new link";
  return <NotInvited reason={reason} next="Sign in as the owner" go={signOut} />;
}
