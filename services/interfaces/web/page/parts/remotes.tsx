import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Status } from "../../../../intercom/status.ts";
import type { RemoteStatus, TrunkStatus } from "../../../../intercom/trunk-status.ts";
import { api } from "../api.ts";
import { Switch } from "./controls.tsx";
import { Icon } from "./icons.tsx";
import { Dialog } from "./layout.tsx";

function RemoteDialog({ user, status, onClose }: { user: RemoteStatus; status: Status; onClose(): void }): VNode {
  const peer = user.id;
  return (
    <Dialog title={user.name} onClose={onClose}>
      <Switch
        label={`Block at ${status.name}`}
        on={user.blocked}
        set={(blocked) => api("PUT", "/block", { peer, blocked })}
      />
      {status.host ? (
        <Switch
          label={`Force-mute in all of ${status.channel}`}
          on={user.silenced}
          set={(silenced) => api("PUT", "/force-mute", { peer, silenced })}
        />
      ) : (
        <p class="quiet">Only the host of {status.channel} can force-mute them for every station.</p>
      )}
    </Dialog>
  );
}

function summaryOf({ status, heard, users }: TrunkStatus, channel: string): string {
  if (status !== "connected") return "The link is not up.";
  if (users.length === 0) return "Nobody is there.";
  return heard ? `They hear what is said to ${channel}.` : `They do not hear ${channel}.`;
}

/** The people on Mumble who share this station's channel. */
export function Remotes({ trunk, status }: { trunk: TrunkStatus; status: Status }): VNode {
  const [openId, setOpenId] = useState<string | null>(null);
  const opened = trunk.users.find(({ id }) => id === openId);
  return (
    <div>
      <h3>On Mumble, at {trunk.server}</h3>
      <p class="quiet">{summaryOf(trunk, status.channel)}</p>
      <ul class="list">
        {trunk.users.map(({ id, name, talking, blocked, silenced }) => (
          <li key={id} class={talking ? "speaking" : undefined}>
            <span class="avatar">
              <Icon name={talking ? "talk" : "globe"} />
            </span>
            <div class="grow">
              <b>{name}</b>
              <div class="marks">
                {talking && <span class="mark live">Speaking</span>}
                {blocked && <span class="mark bad">Blocked</span>}
                {silenced && <span class="mark bad">Force-muted</span>}
              </div>
            </div>
            <button
              type="button"
              class="plain"
              aria-label={`Actions for ${name} on Mumble`}
              onClick={() => setOpenId(id)}
            >
              <Icon name="more" />
            </button>
          </li>
        ))}
      </ul>
      {opened && <RemoteDialog user={opened} status={status} onClose={() => setOpenId(null)} />}
    </div>
  );
}
