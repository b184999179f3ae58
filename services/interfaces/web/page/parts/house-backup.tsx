import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HouseBackup as File } from "../../../../system/storage/house-backup.ts";
import { api, download } from "../api.ts";
import { Action, Form, TextField } from "./controls.tsx";
import { Card, Dialog } from "./layout.tsx";

export function backupNameOf(what: string): string {
  return `${what}-${new Date().toISOString().slice(0, 10)}.holler.json`;
}

function Outcome({ file: { stations, missing } }: { file: File }): VNode {
  return (
    <>
      <p>The backup is in your downloads. It holds {stations.map(({ name }) => name).join(", ")}.</p>
      {missing.map(({ id, name, why }) => (
        <p key={id} class="warning">
          <b>{name}</b> is missing from it: {why}.
        </p>
      ))}
    </>
  );
}

export function HouseBackup(): VNode {
  const [asking, setAsking] = useState(false);
  const [file, setFile] = useState<File | null>(null);
  async function backUp({ password }: Record<string, string>): Promise<void> {
    const made = await api<File>("POST", "/house/backup", { password });
    download(backupNameOf("house"), made);
    setFile(made);
    setAsking(false);
  }
  return (
    <Card title="Backup">
      <div class="stack" aria-live="polite">
        {file ? (
          <Outcome file={file} />
        ) : (
          <p>One file holds every station that is on. With it, a fresh card can take the place of any of them.</p>
        )}
      </div>
      <Action run={() => setAsking(true)}>Back up the house</Action>
      {asking && (
        <Dialog title="Back up the house" onClose={() => setAsking(false)}>
          <p>
            The file holds each station's settings and keys. It is sealed with today's password, which you will need to
            restore it.
          </p>
          <Form submit="Download the backup" run={backUp}>
            <TextField label="The house's password" name="password" type="password" autoComplete="current-password" />
          </Form>
        </Dialog>
      )}
    </Card>
  );
}
