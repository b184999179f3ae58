import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { parseJson } from "../../../common/json.ts";
import { api, download, recheckSession, request } from "../api.ts";
import { Action, Form, TextField } from "../parts/controls.tsx";
import { Card, Dialog } from "../parts/layout.tsx";
import { toast } from "../parts/toasts.tsx";
import { chosenPassword, NewPassword } from "./claim.tsx";
import type { ScreenProps } from "./props.ts";

const MAX_BACKUP_LENGTH = 1_000_000;

interface Task {
  readonly title: string;
  readonly about: string;
  readonly submit: string;
  readonly dangerous?: true;
  readonly needsOwner?: true;
  readonly fields?: VNode;
  /** Returns what to say afterwards. */
  run(values: Record<string, string>, localName: string): Promise<string>;
}

const TASKS: readonly Task[] = [
  {
    title: "Back up",
    about:
      "The file holds this station's settings, identity and group key. It is sealed with the password, which you will need to restore it.",
    submit: "Download the backup",
    needsOwner: true,
    async run({ password }, localName): Promise<string> {
      const name = `${localName.replace(/\.local$/, "")}-${new Date().toISOString().slice(0, 10)}.holler.json`;
      download(name, await api("POST", "/backup", { password }));
      return "The backup is in your downloads";
    },
  },
  {
    title: "Restore",
    about:
      "This station becomes the one in the backup, and restarts. It keeps its password. Do not do this while that other station still runs.",
    submit: "Restore and restart",
    dangerous: true,
    fields: (
      <>
        <TextField label="Backup file" name="file" type="file" accept=".json" />
        <TextField label="The backup's password" name="backupPassword" type="password" autoComplete="off" />
      </>
    ),
    async run({ file, backupPassword, password }): Promise<string> {
      if (file.length > MAX_BACKUP_LENGTH) throw new Error("this file is too large to be a Holler backup");
      await api("POST", "/restore", { backup: parseJson(file) ?? null, backupPassword, password });
      return "Restored. The station is restarting";
    },
  },
  {
    title: "Change the password",
    about: "Every other browser is signed out.",
    submit: "Change it",
    needsOwner: true,
    fields: <NewPassword label="New password" />,
    async run(values): Promise<string> {
      await api("PUT", "/password", { password: values.password, newPassword: chosenPassword(values) });
      // For a moment there was no session, and the page may have noticed.
      recheckSession();
      return "The password is changed";
    },
  },
  {
    title: "Factory reset",
    about:
      "The station forgets its identity, group, password and settings. It keeps only the settings for its wiring, sound devices and network. This cannot be undone.",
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
        {installed && <Action run={() => api("POST", "/system/reboot").then(() => toast("Rebooting"))}>Reboot</Action>}
      </div>
      {!claimed && <p class="quiet">A backup needs a password. Sign out, and claim the station to set one.</p>}
      <Action run={() => request("POST", "/auth/sign-out").then(recheckSession)}>Sign out</Action>
      {task && (
        <Dialog title={task.title} onClose={() => setTask(null)}>
          <p>{task.about}</p>
          <Form submit={task.submit} look={task.dangerous ? "danger" : "primary"} run={(values) => run(task, values)}>
            {claimed && (
              <TextField
                label="This station's password"
                name="password"
                type="password"
                autoComplete="current-password"
              />
            )}
            {task.fields}
          </Form>
        </Dialog>
      )}
    </Card>
  );
}
