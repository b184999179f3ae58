import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { MAX_TEXT_LENGTH } from "../../../common/text.ts";
import type { ChatEntry } from "../../../intercom/state.ts";
import { api } from "../api.ts";
import { attempt, TextField } from "./controls.tsx";
import { Card } from "./layout.tsx";

export function Chat({ lines, audience }: { lines: readonly ChatEntry[]; audience: string }): VNode {
  const log = useRef<HTMLDivElement>(null);
  useEffect(() => log.current?.scrollTo(0, log.current.scrollHeight), [lines]);
  function send(form: HTMLFormElement): void {
    const text = new FormData(form).get("text");
    void attempt(api("POST", "/chat", { text }).then(() => form.reset()));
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
      <form
        class="compose"
        onSubmit={(event) => {
          event.preventDefault();
          send(event.currentTarget);
        }}
      >
        <TextField label={`Write to ${audience}`} name="text" autoComplete="off" maxLength={MAX_TEXT_LENGTH} />
        <button type="submit">Send</button>
      </form>
    </Card>
  );
}
