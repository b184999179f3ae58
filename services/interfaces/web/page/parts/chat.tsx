import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { MAX_TEXT_LENGTH } from "../../../../common/text.ts";
import type { ChatEntry } from "../../../../intercom/state.ts";
import { api } from "../api.ts";
import { attempt, submitting, TextField } from "./controls.tsx";
import { Card } from "./layout.tsx";

interface ChatProps {
  readonly lines: readonly ChatEntry[];
  readonly audience: string;
  /** By default the station writes, under its own name. */
  write?(text: string): Promise<unknown>;
}

export function Chat({ lines, audience, write = (text) => api("POST", "/chat", { text }) }: ChatProps): VNode {
  const log = useRef<HTMLDivElement>(null);
  useEffect(() => log.current?.scrollTo(0, log.current.scrollHeight), [lines]);
  function send(form: HTMLFormElement): void {
    const text = `${new FormData(form).get("text")}`;
    void attempt(write(text).then(() => form.reset()));
  }
  return (
    <Card title="Text">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div ref={log} class="chat" role="log" aria-label="Messages" tabIndex={0}>
        {lines.length === 0 && <p class="quiet">Nobody has written yet.</p>}
        {lines.map(({ serial, name, text, remote }) => (
          <p key={serial}>
            <b>{name}</b> {remote && <span class="mark">Mumble</span>} <span>{text}</span>
          </p>
        ))}
      </div>
      <form class="compose" onSubmit={submitting(send)}>
        <TextField label={`Write to ${audience}`} name="text" autoComplete="off" maxLength={MAX_TEXT_LENGTH} />
        <button type="submit">Send</button>
      </form>
    </Card>
  );
}
