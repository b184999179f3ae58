import type { VNode } from "preact";
import type { ServerView, UserView } from "../../../../intercom/server-view.ts";
import { Action } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";

/** Deeper channels are not indented further, as a phone has no room. */
const MAX_INDENT = 5;

function describe({ session, name, muted, deafened, recording }: UserView, own: number): string {
  const notes = [
    session === own && "this link",
    deafened ? "deafened" : muted && "muted",
    recording && "recording",
  ].filter(Boolean);
  return notes.length > 0 ? `${name} (${notes.join(", ")})` : name;
}

interface Props {
  readonly server: ServerView;
  readonly isLinked: boolean;
  join(path: string): unknown;
}

export function MumbleTree({ server, isLinked, join }: Props): VNode {
  const users = Map.groupBy(
    server.users.toSorted((a, b) => a.name.localeCompare(b.name)),
    ({ channel }) => channel,
  );
  const linked = isLinked ? server.users.find(({ session }) => session === server.session)?.channel : undefined;
  return (
    <Card title="On the server" aside={<span class="quiet">{server.release}</span>}>
      {server.welcome && <p class="quiet">{server.welcome}</p>}
      <ul class="list">
        {server.channels.map(({ id, name, depth, path }) => (
          <li key={id} style={{ paddingLeft: `${Math.min(depth, MAX_INDENT)}rem` }}>
            <div class="grow">
              <b>{name}</b>
              <p class="quiet">
                {users
                  .get(id)
                  ?.map((user) => describe(user, server.session))
                  .join(", ")}
              </p>
            </div>
            {id === linked ? (
              <span class="mark live">Linked</span>
            ) : (
              <Action label={`Link to ${path}`} run={() => join(path)}>
                Link
              </Action>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
