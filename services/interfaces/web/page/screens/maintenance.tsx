import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Restored } from "../../backup-answers.ts";
import { api, download, recheckSession, request } from "../api.ts";
import { Action, Form, TextField } from "../parts/controls.tsx";
import { backupNameOf } from "../parts/house-backup.tsx";
import { Card, Dialog } from "../parts/layout.tsx";
import { RestoreForm } from "../parts/restore.tsx";
import { toast } from "../parts/toasts.tsx";
import { ChangePassword } from "./change-password.tsx";
import type { ScreenProps } from "./props.ts";

interface Task {
  readonly title: string;
  readonly about: string;
  readonly submit: string;
  readonly dangerous?: true;
  readonly needsOwner?: true;
  readonly fields?: VNode;
  /** Returns the message to show on success. */
  run(values: Record<string, string>, localName: string): Promise<string>;
}

const TASKS: readonly Task[] = [
  {
    title: "Back up",
    about:
      "The file holds this station's settings, identity and group key. It is sealed with the password, which you will need to restore it. To back up all stations in one file, go to House.",
    submit: "Download the backup",
    needsOwner: true,
    async run({ password }, localName): Promise<string> {
      download(backupNameOf(localName.replace(/\.local$/, "")), await api("POST", "/backup", { password }));
      return "The backup is in your downloads";
    },
  },
  {
    title: "Factory reset",
    about:
      "The station forgets its identity, group, password, settings and log. It keeps only the settings for its wiring, sound devices and network. This cannot be undone.",
    submit: "Erase this station",
    dangerous: true,
    async run({ password }): Promise<string> {
      await api("POST", "/reset", { password });
      return "Erased. The station is restarting";
    },
  },
];

export function Maintenance({ greeting: { claimed, localName, installed } }: ScreenProps): VNode {
  const [task, setTask] = useState<Task | null>(null);
  const [restoring, setRestoring] = useState(false);
  const password = claimed && (
    <TextField label="This station's password" name="password" type="password" autoComplete="current-password" />
  );
  function onRestored({ name }: Restored): void {
    toast(`Restored. This station is ${name} now`);
    setRestoring(false);
  }
  async function run(chosen: Task, values: Record<string, string>): Promise<void> {
    toast(await chosen.run(values, localName));
    setTask(null);
  }
  return (
    <Card title="Maintenance">
      <div class="pairs">
        {TASKS.filter(({ needsOwner }) => claimed || !needsOwner).map((each) => (
          <Action key={each.title} run={() => setTask(each)}>
            {each.title}
          </Action>
        ))}
        <Action run={() => setRestoring(true)}>Restore</Action>
        {claimed && <ChangePassword />}
        {installed && <Action run={() => api("POST", "/system/reboot").then(() => toast("Rebooting"))}>Reboot</Action>}
      </div>
      {!claimed && <p class="quiet">A backup needs a password. Sign out, and claim the station to set one.</p>}
      <Action run={() => request("POST", "/auth/sign-out").then(recheckSession)}>Sign out</Action>
      {restoring && (
        <Dialog title="Restore" onClose={() => setRestoring(false)}>
          <p>
            This station becomes one that is in the backup, and restarts. Do not do this while that other station still
            runs.
          </p>
          <RestoreForm previewPath="/api/v1/restore/preview" restorePath="/api/v1/restore" onRestored={onRestored}>
            {password}
          </RestoreForm>
        </Dialog>
      )}
      {task && (
        <Dialog title={task.title} onClose={() => setTask(null)}>
          <p>{task.about}</p>
          <Form submit={task.submit} look={task.dangerous ? "danger" : "primary"} run={(values) => run(task, values)}>
            {password}
            {task.fields}
          </Form>
        </Dialog>
      )}
    </Card>
  );
}
