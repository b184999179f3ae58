import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Partner } from "../../../pairing/exchange.ts";
import type { GroupAnswer } from "../../answers.ts";
import { api } from "../api.ts";
import { Action, Form } from "../parts/controls.tsx";
import { Joining } from "../parts/joining.tsx";
import { Card, Code, Dialog } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import type { ScreenProps } from "./props.ts";

function adviceFor({ approved, confirmed, contested }: Partner): string {
  if (contested) return "Another station invites it too. Stop adding stations there.";
  if (approved) return "Now confirm at the new station: press its button three times, or use its page.";
  if (confirmed) return "It has been confirmed there. Approve it if it shows this code.";
  return "Approve it if it shows this code. One with no display blinks its light fast instead.";
}

function Waiting({ station }: { station: Partner }): VNode {
  const { id, name, code, approved } = station;
  const decide = (yes: boolean): Promise<unknown> => api("POST", "/group/approve", { id, code, approved: yes });
  return (
    <div class="stack boxed">
      <p>
        <b>{name}</b> is waiting
      </p>
      <Code code={code} />
      <p>{adviceFor(station)}</p>
      <div class="pairs">
        {!approved && (
          <Action look="primary" label={`Approve ${name}`} run={() => decide(true)}>
            Approve
          </Action>
        )}
        <Action label={`Refuse ${name}`} run={() => decide(false)}>
          Refuse
        </Action>
      </div>
    </div>
  );
}

function Adding({ group: { open, waiting } }: { group: GroupAnswer }): VNode {
  return (
    <Card title="New stations">
      <div class="stack" aria-live="polite">
        {!open && <p>Power the new station on the same network. It then shows up here, with a code to compare.</p>}
        {open && waiting.length === 0 && <p class="searching">Looking for new stations, for two minutes…</p>}
        {waiting.map((station) => (
          <Waiting key={station.id} station={station} />
        ))}
      </div>
      <Action look={open ? undefined : "primary"} run={() => api("PUT", "/group/open", { open: !open })}>
        {open ? "Stop looking" : "Add a station"}
      </Action>
    </Card>
  );
}

function Members({ group: { stations }, status }: ScreenProps): VNode {
  // Only a release that grades its link can fetch a new key.
  const outdated = status.peers.filter(({ link }) => link === null).map(({ name }) => name);
  const [doomed, setDoomed] = useState<GroupAnswer["stations"][number] | null>(null);
  async function remove(): Promise<void> {
    await api("POST", "/group/remove", { peer: doomed?.id });
    toast(`${doomed?.name} is removed, and the group has a new key`);
    setDoomed(null);
  }
  return (
    <Card title="The other stations">
      {stations.length === 0 && <p class="quiet">There are none yet.</p>}
      <ul class="list">
        {stations
          .toSorted((a, b) => a.name.localeCompare(b.name))
          .map((station) => (
            <li key={station.id}>
              <span class={station.online ? "dot on" : "dot"} />
              <div class="grow">
                <b>{station.name}</b>
                <p class="quiet">
                  {station.online ? "Online" : "Offline"} · {station.id.slice(0, 8)}
                </p>
              </div>
              <Action label={`Remove ${station.name}`} run={() => setDoomed(station)}>
                Remove
              </Action>
            </li>
          ))}
      </ul>
      {doomed && (
        <Dialog title={`Remove ${doomed.name}?`} onClose={() => setDoomed(null)}>
          <p>
            The group gets a new key, which this station never learns. Use this for one that is lost, stolen or given
            away.
          </p>
          <p>
            All the others in this list stay in, and those that are off fetch the key when they are next on. From then
            on, new stations join only by pairing, and not by passphrase.
          </p>
          {outdated.length > 0 && (
            <p class="warning">
              Update these first, or they may keep the old key and stay with the removed station: {outdated.join(", ")}.
            </p>
          )}
          <Form submit="Remove and change the key" look="danger" run={remove} />
        </Dialog>
      )}
    </Card>
  );
}

export function Group(props: ScreenProps): VNode {
  const { group } = props;
  const [leaving, setLeaving] = useState(false);
  if (!group.paired) {
    return (
      <div class="stack narrow">
        <Card title="Not in a group yet">
          <Joining invitation={group.invitation} />
        </Card>
      </div>
    );
  }
  return (
    <div class="stack narrow">
      {group.shutOut && (
        <p class="warning">The group has changed its key without this station. Leave the group, and pair it again.</p>
      )}
      <Adding group={group} />
      <Members {...props} />
      <Card title="Move to another group">
        <Action run={() => setLeaving(true)}>Leave this group</Action>
      </Card>
      {leaving && (
        <Dialog title="Leave this group?" onClose={() => setLeaving(false)}>
          <p>This station forgets the group's key. It hears no one until it is paired again.</p>
          <Form
            submit="Leave the group"
            look="danger"
            run={() => api("DELETE", "/group").then(() => setLeaving(false))}
          />
        </Dialog>
      )}
    </div>
  );
}
