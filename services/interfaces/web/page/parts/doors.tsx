import type { VNode } from "preact";
import type { Named } from "../../../../intercom/namesakes.ts";
import { api } from "../api.ts";
import { Action } from "./controls.tsx";
import { Card } from "./layout.tsx";
import { toast } from "./toasts.tsx";

export function Doors({ doors }: { doors: readonly Named[] }): VNode | null {
  if (doors.length === 0) return null;
  return (
    <Card title="Doors">
      {doors.map(({ id, name }) => (
        <Action key={id} run={() => api("POST", `/doors/${id}/open`).then(() => toast(`${name} was opened`))}>
          Open {name}
        </Action>
      ))}
    </Card>
  );
}
