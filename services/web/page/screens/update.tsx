import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../../../hal/errors.ts";
import { sentence } from "../../../common/text.ts";
import { PIECE_BYTES } from "../../../update/limits.ts";
import type { UpdateView } from "../../../update/view.ts";
import { ApiError, api } from "../api.ts";
import { Action } from "../parts/controls.tsx";
import { Card } from "../parts/layout.tsx";

const TRIES = 5;
const RETRY_MS = 2000;
/** A bundle starts as a SquashFS does. */
const MAGIC = "hsqs";

const PHASES: Record<Exclude<UpdateView["phase"], "idle">, string> = {
  installing: "Installing. The station works on meanwhile.",
  restarting: "Installed. The station reboots, and is back in about a minute.",
  trial: "The update is on trial. Unless it proves healthy, the station goes back by itself.",
};

/** Wi-Fi may drop out in the middle. */
async function sendPiece(file: File, offset: number): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await api("PUT", `/update?offset=${offset}&size=${file.size}`, file.slice(offset, offset + PIECE_BYTES));
      return;
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 0 || tries === TRIES) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

async function send(file: File, onPercent: (percent: number) => void): Promise<void> {
  if ((await file.slice(0, MAGIC.length).text()) !== MAGIC)
    throw new Error("this file is not an update; an update's name ends in .raucb");
  for (let offset = 0; offset < file.size; offset += PIECE_BYTES) {
    onPercent(Math.floor((100 * offset) / file.size));
    await sendPiece(file, offset);
  }
  await api("POST", "/update/install");
}

function Working({ text, percent }: { text: string; percent?: number }): VNode {
  return (
    <>
      <p role="status">{text}</p>
      {percent !== undefined && <progress max={100} value={percent} aria-label={text} />}
    </>
  );
}

export function Update({ update: { release, slot, phase, percent, outcome } }: { update: UpdateView }): VNode {
  const [uploaded, setUploaded] = useState<number | null>(null);
  const [error, setError] = useState<string | null>(null);
  const picker = useRef<HTMLInputElement>(null);
  const [first] = useState(release);
  // This page's own code came from the release before.
  useEffect(() => void (release !== first && location.reload()), [release, first]);
  async function upload(input: HTMLInputElement): Promise<void> {
    const [file] = input.files ?? [];
    if (!file) return;
    setError(await send(file, setUploaded).then(() => null, messageOf));
    setUploaded(null);
    input.value = "";
  }
  const last = error === null ? outcome : { ok: false, message: error };
  const isIdle = phase === "idle" && uploaded === null;
  return (
    <Card title="Update">
      <p>
        Running {release}, from slot {slot}.
      </p>
      {uploaded !== null && <Working text="Uploading. Keep this page open." percent={uploaded} />}
      {phase !== "idle" && <Working text={PHASES[phase]} percent={phase === "installing" ? percent : undefined} />}
      {isIdle && last && (
        <p class={last.ok ? "quiet" : "error"} role="status">
          {sentence(last.message)}.
        </p>
      )}
      {isIdle && <Action run={() => picker.current?.click()}>Install an update…</Action>}
      <input ref={picker} type="file" accept=".raucb" hidden onChange={({ currentTarget }) => upload(currentTarget)} />
    </Card>
  );
}
